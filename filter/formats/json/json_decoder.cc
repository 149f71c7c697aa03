#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "filter/formats/decoder.h"
#include "filter/formats/json/json_members.h"
#include "filter/text/column_names.h"
#include "filter/text/number.h"
#include "filter/text/time/time_reader.h"

namespace editq {
namespace {

enum class Role : std::uint8_t { kOther, kTime, kKey, kSample };

// What is known of the member in one position, for as long as lines have the same keys.
struct Slot {
  std::string key;
  std::string name;
  Role role = Role::kOther;
  std::optional<std::size_t> flag{};
  ChannelId channel = kNoChannel;  // Under the prefix of the last line.
};

std::string_view Unquoted(std::string_view token) {
  return token.size() >= 2 && token[0] == '"' ? token.substr(1, token.size() - 2) : token;
}

int TimeRank(std::string_view name) {
  if (IsOneOf(Gist(name), "time timestamp datetime")) return 3;
  if (IsOneOf(name, "ts t")) return 2;
  return IsTimeName(name) ? 1 : 0;
}

// Reads JSON Lines. An object with a channel and a value is a record; in any other, each number is
// a sample of the channel that its key names.
class JsonDecoder final : public LineDecoder {
 public:
  explicit JsonDecoder(DecodeContext& context)
      : context_(context), options_(context.options), time_(StyleFor(context.options)) {}

  std::shared_ptr<const Layout> layout() const override { return layout_; }

  std::size_t Decode(Batch& batch, std::size_t offset) override {
    // Looking the names up for each batch is what keeps them from being forgotten.
    ForgetChannels();
    context_.ForEachLine(batch, offset, [&](std::string_view line) {
      if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
      if (splitter_.Split(line, cause_) && MatchSlots() && AddRow(batch, line)) return;
      batch.DropOpenCells();
      context_.Reject(line, cause_);
    });
    return batch.text.size();
  }

 private:
  static TimeStyle StyleFor(const InputOptions& options) {
    return {.order = options.date_order,
            .zone = Zone::Named(options.timezone).value_or(Zone()),
            .unit = options.time_unit,
            .repeats = true};
  }

  void ForgetChannels() {
    for (Slot& slot : slots_) slot.channel = kNoChannel;
  }

  bool Fail(std::string cause) {
    cause_ = std::move(cause);
    return false;
  }

  std::optional<std::size_t> Named(std::string_view name) const {
    const auto found = std::ranges::find(slots_, name, &Slot::name);
    if (found == slots_.end()) return std::nullopt;
    return static_cast<std::size_t>(found - slots_.begin());
  }

  bool IsSample(const std::string& name, const std::set<std::string>& names) const {
    if (!options_.columns.empty()) return std::ranges::count(options_.columns, name) > 0;
    if (is_record_) return IsValueName(name);
    const std::optional<std::string> flag = FlagNameBeside(name);
    return !(flag && names.contains(*flag)) && !IsCodeName(name) && !Gist(name).starts_with("time");
  }

  bool MatchSlots() {
    if (!slots_.empty() &&
        (splitter_.retraced() ||
         std::ranges::equal(splitter_.members(), slots_, SameText, &JsonMember::key, &Slot::key)))
      return true;
    slots_.clear();
    std::set<std::string> names;
    for (const JsonMember& member : splitter_.members()) {
      const std::string name(JsonUnescaped(member.key, store_));
      if (!names.insert(name).second) {
        slots_.clear();
        return Fail(fmt::format("it has the key {} twice", Quoted(name)));
      }
      const bool is_key =
          options_.key.empty() ? IsKeyName(name) : std::ranges::count(options_.key, name) > 0;
      slots_.push_back({std::string(member.key), name, is_key ? Role::kKey : Role::kOther});
    }
    const auto rank = [&](const Slot& slot) {
      return options_.time.empty() ? TimeRank(slot.name)
                                   : static_cast<int>(slot.name == options_.time[0]);
    };
    const auto time = std::ranges::max_element(slots_, {}, rank);
    if (time != slots_.end() && rank(*time) > 0 && !(options_.for_analysis && rank(*time) == 2))
      time->role = Role::kTime;
    const auto values = std::ranges::count_if(names, IsValueName);
    if (const auto name = Named("name"); name && values == 1 && options_.key.empty())
      slots_[*name].role = Role::kKey;
    is_record_ = values == 1 && options_.columns.empty() &&
                 std::ranges::count(slots_, Role::kKey, &Slot::role) > 0;
    for (Slot& slot : slots_) {
      if (slot.role != Role::kOther || !IsSample(slot.name, names)) continue;
      slot.role = Role::kSample;
      if (options_.drop_failed) slot.flag = Named(is_record_ ? "flag" : slot.name + "_flag");
    }
    return true;
  }

  bool ReadTime(std::string_view token, std::optional<Nanoseconds>& time) {
    Nanoseconds iso = 0;
    if (token[0] == '"' && time_.ReadIso(token.data() + 1, iso) == &token.back()) {
      time = iso;
    } else {
      time = time_.ReadAny(JsonUnescaped(Unquoted(token), store_), cause_);
    }
    return time.has_value();
  }

  bool AddSample(Batch& batch, std::size_t i, std::size_t last_key_size) {
    const auto& [key, token, number] = splitter_.members()[i];
    const std::string_view text = Unquoted(token);
    double value = number;
    const CellKind kind =
        !std::isnan(value) || ReadPlainDecimal(text.data(), '.', value) == text.end()
            ? CellKind::kNumber
            : ReadCell(text, {}, value);
    if (kind == CellKind::kText && (is_record_ || IsDigit(token.back()))) {
      return Fail(fmt::format("{} under {} is not a number", Quoted(text), Quoted(key)));
    }
    // In a row, a string is a sample only if it is a number, or plainly stands for one.
    if (!is_record_ && kind != CellKind::kNumber && !IsOneOf(text, "null nan na n/a")) return true;
    if (static_cast<std::size_t>(text.end() - key.data()) > CellText::kLongest)
      return Fail("a key or a number is too long");
    if (slots_[i].flag && splitter_.members()[*slots_[i].flag].token == "4") value = kNoValue;

    ChannelId& channel = slots_[i].channel;
    if (channel == kNoChannel) {
      const std::string_view name = is_record_
                                        ? std::string_view(prefix_).substr(0, prefix_.size() - 1)
                                        : (name_ = prefix_).append(slots_[i].name);
      channel = context_.directory.Find(name, is_record_ ? last_key_size : slots_[i].name.size());
      if (channel == kNoChannel) return Fail(context_.directory.Refusal(name));
    }
    batch.AddCell(channel, value,
                  {static_cast<std::uint32_t>(text.data() - batch.text.data()),
                   static_cast<std::uint16_t>(text.size()),
                   static_cast<std::uint16_t>(is_record_ ? 0 : text.data() - key.data())});
    return true;
  }

  bool AddRow(Batch& batch, std::string_view line) {
    std::optional<Nanoseconds> time;
    name_.clear();
    if (!options_.prefix.empty()) name_.append(options_.prefix).push_back('.');
    std::size_t last_key_size = 0;
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      const std::string_view token = splitter_.members()[i].token;
      if (slots_[i].role == Role::kTime && !ReadTime(token, time)) return false;
      if (slots_[i].role != Role::kKey || token == "null" || token == "{" || token == "[") continue;
      const std::string_view key = JsonUnescaped(Unquoted(token), store_);
      name_.append(key).push_back('.');
      last_key_size = key.size();
    }
    if (is_record_ && last_key_size == 0) return Fail("it names no channel");
    if (!time) time = context_.StampRow();
    if (!time) return Fail("it has no time: name its key with --time, or give --stamp arrival");
    if (!SameText(name_, prefix_)) {
      prefix_.swap(name_);
      ForgetChannels();
    }
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (slots_[i].role == Role::kSample && !AddSample(batch, i, last_key_size)) return false;
    }
    batch.EndRow(*time, static_cast<std::size_t>(line.data() - batch.text.data()), line.size(),
                 line.rfind('}'));
    return true;
  }

  DecodeContext& context_;
  const InputOptions& options_;
  std::shared_ptr<const Layout> layout_ = LayoutOf(Format::kJsonl);
  TimeReader time_;
  JsonSplitter splitter_{options_.max_nesting};
  std::vector<Slot> slots_;
  bool is_record_ = false;
  std::string name_;
  std::string prefix_;
  std::string store_;
  std::string cause_;
};

}  // namespace

std::unique_ptr<LineDecoder> MakeJsonDecoder(DecodeContext& context) {
  return std::make_unique<JsonDecoder>(context);
}

}  // namespace editq
