#include "filter/formats/table/names.h"

#include <algorithm>
#include <set>

#include "filter/formats/table/fields.h"
#include "filter/formats/table/preamble.h"

namespace editq {
namespace {

std::vector<std::string> SplitAtWideGaps(std::string_view text) {
  std::vector<std::string> names;
  for (text = Stripped(text); !text.empty();) {
    const std::size_t end = std::min({text.find("  "), text.find('\t'), text.size()});
    names.emplace_back(Trim(text.substr(0, end)));
    text = Trim(text.substr(end));
  }
  return names;
}

// "Temp (deg C)" and "Date & Time" are one name each, and a lone bar is none.
std::vector<std::string> JoinPhrases(const std::vector<std::string>& words) {
  std::vector<std::string> names;
  bool open = false;
  for (const std::string& word : words) {
    if (word == "|") continue;
    const bool link = word == "&" || word == "/" || word == "and";
    if (!names.empty() && (open || link || word.starts_with('(') || word.starts_with('['))) {
      names.back() += " " + word;
    } else {
      names.push_back(word);
    }
    const std::size_t bracket = names.back().find_last_of("([)]");
    open = link || (bracket != std::string::npos &&
                    (names.back()[bracket] == '(' || names.back()[bracket] == '['));
  }
  return names;
}

bool SuitsColumns(const std::vector<std::string>& names, const RegularLines& block) {
  std::size_t needed = names.size();
  while (needed > block.filled && IsEventName(names[needed - 1])) --needed;
  return needed >= block.filled && needed <= block.widest;
}

}  // namespace

std::vector<std::string> Aligned(std::vector<std::string> names, const RegularLines& block,
                                 char separator) {
  const auto stamp = std::ranges::find(block.looks, Look::kStamp) - block.looks.begin();
  if (names.size() >= block.filled || stamp >= std::ssize(names)) return names;
  if (stamp == 0 && std::ranges::none_of(names, IsTimeName)) names.insert(names.begin(), "");
  for (auto next = static_cast<std::size_t>(stamp) + 1;
       separator == ' ' && names.size() < block.filled && next <= names.size() &&
       block.looks[next] != Look::kNumber && block.looks[next] != Look::kEmpty;
       ++next) {
    names.insert(names.begin() + static_cast<std::ptrdiff_t>(next), "");
  }
  return names;
}

std::optional<std::vector<std::string>> SpacedNames(const SampleLine& line,
                                                    const RegularLines& block) {
  for (const std::vector<std::string>& words :
       {line.cells, SplitAtWideGaps(line.text), JoinPhrases(line.cells)}) {
    std::vector<std::string> names = Aligned(words, block, ' ');
    if (SuitsColumns(names, block)) return names;
  }
  return std::nullopt;
}

std::vector<std::string> ListedNames(const Layout& layout, const RegularLines& block,
                                     const TableSample& sample) {
  std::vector<std::string> names(block.filled);
  std::vector<std::size_t> values;
  for (std::size_t i = 0; i < block.filled; ++i) {
    if (block.looks[i] == Look::kStamp) {
      const Stamp stamp = ReadStamp(sample.UsualCells(i).empty() ? "" : sample.UsualCells(i).back())
                              .value_or(Stamp{});
      names[i] = stamp.has_clock ? "time" : "date";
    } else if (i == 0 && block.filled > 1 && block.looks[1] == Look::kStamp) {
      names[i] = "record";
    } else if (block.looks[i] != Look::kText) {
      values.push_back(i);
    }
  }
  for (const std::vector<ListedChannel>& list : ChannelLists(layout)) {
    if (list.size() != block.filled && list.size() != values.size()) continue;
    for (std::size_t i = 0; i < list.size(); ++i)
      names[list.size() == block.filled ? i : values[i]] = list[i].name;
    return names;
  }
  return {};
}

std::vector<std::string> ListedUnits(const Layout& layout, const std::vector<std::string>& names) {
  std::vector<std::string> units;
  for (const std::vector<ListedChannel>& list : ChannelLists(layout)) {
    for (const ListedChannel& channel : list) {
      const auto name = std::ranges::find(names, channel.name);
      if (name == names.end() || channel.unit.empty()) continue;
      units.resize(names.size());
      units[static_cast<std::size_t>(name - names.begin())] = ToUtf8(channel.unit);
    }
  }
  return units;
}

std::string NamesLine(const std::vector<std::string>& names, char separator) {
  std::vector<std::string> cells;
  for (const std::string& name : names)
    cells.push_back(AsField(name, separator, name.empty() && separator == ' '));
  return Join(cells, {&separator, 1});
}

void NameColumns(const std::vector<std::string>& names, TableSpec& spec) {
  std::set<std::string> taken;
  for (const std::string& raw : names) {
    const std::string number = std::to_string(spec.columns.size() + 1);
    ColumnSpec& column = spec.columns.emplace_back();
    column.raw_name = raw.empty() ? "column" + number : raw;
    while (!taken.insert(ToUtf8(column.raw_name)).second) column.raw_name += "_" + number;
    column.name = ToUtf8(column.raw_name);
  }
  spec.layout.column_count = static_cast<std::uint32_t>(names.size());
}

}  // namespace editq
