#include "filter/formats/influx/old_verdicts.h"

#include <map>

#include "filter/formats/influx/influx_line.h"
#include "filter/text/column_names.h"

namespace editq {
namespace {

class VerdictFinder {
 public:
  VerdictFinder(const InfluxLine& line, const std::set<std::string_view>& checked)
      : checked_(checked) {
    for (const InfluxLine::Field& field : line.fields) fields_[field.key] = &field;
  }

  // The key under which the field stays; empty if it goes.
  std::string NewKey(const InfluxLine::Field& field) const {
    std::string key(field.key);
    if (IsRevisionName(key) && fields_.contains(*FlagNameBeside(key))) return "";
    const InfluxLine::Field* flag = checked_.contains(key) ? nullptr : FlagFor(key);
    if (flag == nullptr) return key;
    const std::string stem(StemOfFlag(flag->key));
    // Ours is an integer, and never comes alone.
    if (flag->text.ends_with('i') &&
        (fields_.contains(stem + "_clean") || fields_.contains(stem + "_reason"))) {
      // The rest follow it, unless the fields have since been sorted.
      return &field >= flag || field.key < flag->key ? "" : key;
    }
    while (fields_.contains(key)) key.insert(stem.size(), "_source");
    return key;
  }

 private:
  static std::string_view StemOfFlag(std::string_view key) {
    constexpr std::string_view kFlag = "_flag";
    return key.substr(0, key.ends_with(kFlag) ? key.size() - kFlag.size() : 0);
  }

  // The flag of a checked field, if this key is that flag's or goes with it.
  const InfluxLine::Field* FlagFor(const std::string& key) const {
    for (const std::string& name : {key, FlagNameBeside(key).value_or("")}) {
      const auto found = fields_.find(name);
      if (found != fields_.end() && checked_.contains(StemOfFlag(name))) return found->second;
    }
    return nullptr;
  }

  const std::set<std::string_view>& checked_;
  std::map<std::string_view, const InfluxLine::Field*> fields_;
};

}  // namespace

std::optional<ClearedLine> WithoutOldVerdicts(std::string_view line,
                                              const std::set<std::string_view>& checked) {
  const std::string ended = std::string(line) + '\n';
  InfluxLine parts;
  if (!parts.Parse({ended.data(), line.size()}).empty()) return std::nullopt;
  const VerdictFinder finder(parts, checked);
  ClearedLine cleared{{ended.data(), parts.fields[0].key.data()}, {}};
  for (const InfluxLine::Field& field : parts.fields) {
    std::string key = finder.NewKey(field);
    if (key.empty()) continue;
    cleared.head.append(cleared.keys.empty() ? "" : ",").append(key);
    cleared.head.append(field.text.substr(field.key.size()));
    cleared.keys.insert(std::move(key));
  }
  return cleared;
}

}  // namespace editq
