#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "filter/formats/decoder.h"
#include "filter/formats/influx/influx_line.h"
#include "filter/text/column_names.h"
#include "filter/text/number.h"

namespace editq {
namespace {

// Reads line protocol. Each numeric field is a sample of the channel "measurement,tags.field",
// with the tags sorted.
class InfluxDecoder final : public LineDecoder {
 public:
  explicit InfluxDecoder(DecodeContext& context) : context_(context) {}

  std::size_t Decode(Batch& batch, std::size_t offset) override {
    // Looking the names up for each batch is what keeps them from being forgotten.
    ForgetChannels();
    for (std::string_view rest = batch.text.view().substr(offset); !rest.empty(); ++context_.line) {
      const std::string_view text = TakeLine(rest);
      if (AddLikeTheLast(batch, text) || AddAnyLine(batch, text, rest)) continue;
      context_.awaits_more = true;
      return OffsetOf(batch, text);
    }
    return batch.text.size();
  }

  std::shared_ptr<const Layout> layout() const override { return layout_; }

 private:
  // What is known of the field in one position, for as long as lines have the same fields.
  struct Slot {
    std::string key;
    std::string name;
    bool checked = false;
    std::optional<std::size_t> flag;
    ChannelId channel = kNoChannel;  // In the series of the last line.
  };

  static std::size_t OffsetOf(const Batch& batch, std::string_view text) {
    return static_cast<std::size_t>(text.data() - batch.text.data());
  }

  // Takes from `rest` the lines over which its strings run. Returns false if they have yet to come.
  // Of a metric that isn't valid only the first line is rejected, since its quote may be a stray.
  bool AddAnyLine(Batch& batch, std::string_view text, std::string_view& rest) {
    if (Trim(text).empty()) return true;
    if (Trim(text).starts_with('#')) {
      batch.EndRow(0, OffsetOf(batch, text), text.size(), text.size());
      return true;
    }
    const std::string_view from_here(text.begin(), rest.end());
    const std::size_t longest = std::max(context_.options.max_line_bytes, text.size());
    const std::string_view fault = line_.Parse(text, from_here.substr(0, longest).end());
    if (line_.open && context_.more_may_come && from_here.size() < longest) return false;
    if (!fault.empty()) {
      context_.Reject(text, fault);
      return true;
    }
    if (!MatchSlots() || !AddRow(batch, line_.text)) {
      batch.DropOpenCells();
      context_.Reject(line_.text, cause_);
    }
    for (; rest.begin() <= line_.text.end(); ++context_.line) TakeLine(rest);
    return true;
  }

  bool MatchSlots() {
    if (std::ranges::equal(line_.fields, slots_, SameText, &InfluxLine::Field::key, &Slot::key))
      return true;
    slots_.clear();
    std::map<std::string, std::size_t> places;
    for (const InfluxLine::Field& field : line_.fields) {
      const Slot& slot =
          slots_.emplace_back(Slot{std::string(field.key), InfluxUnescaped(field.key), false, {}});
      if (!places.emplace(slot.name, slots_.size() - 1).second) {
        cause_ = fmt::format("it has the field {} twice", Quoted(field.key));
        slots_.clear();
        return false;
      }
    }
    const InputOptions& options = context_.options;
    for (Slot& slot : slots_) {
      const bool is_verdict = slot.name.ends_with("_flag") ||
                              (places.contains(FlagNameBeside(slot.name).value_or("")) &&
                               !places.contains(slot.name + "_flag"));
      slot.checked = options.columns.empty() ? !is_verdict
                                             : std::ranges::count(options.columns, slot.name) > 0;
      const auto flag = options.drop_failed ? places.find(slot.name + "_flag") : places.end();
      if (flag != places.end()) slot.flag = flag->second;
    }
    return true;
  }

  void ForgetChannels() {
    for (Slot& slot : slots_) slot.channel = kNoChannel;
  }

  ChannelId FindChannel(const Slot& slot) {
    name_ = context_.options.prefix;
    if (!name_.empty()) name_ += '.';
    std::size_t field_size = slot.name.size();
    if (line_.tags.size() == 1 && line_.series.starts_with(kOwnSeries) && slot.name == "value") {
      const std::string own = InfluxUnescaped(line_.series.substr(kOwnSeries.size()));
      name_ += own;
      field_size = own.size();
    } else {
      name_ += line_.measurement;
      std::ranges::sort(line_.tags);
      for (const std::string_view tag : line_.tags) name_.append(1, ',').append(tag);
      name_.append(1, '.').append(slot.name);
    }
    const ChannelId channel = context_.directory.Find(name_, field_size);
    if (channel == kNoChannel) cause_ = context_.directory.Refusal(name_);
    return channel;
  }

  bool ReadTime(std::string_view text, Nanoseconds& time) const {
    const auto [end, error] = std::from_chars(text.begin(), text.end(), time);
    return error == std::errc() && end == text.end() &&
           !__builtin_mul_overflow(time, std::max<Nanoseconds>(context_.options.time_unit, 1),
                                   &time);
  }

  bool AddRow(Batch& batch, std::string_view text) {
    Nanoseconds time = 0;
    if (line_.time.empty()) {
      time = context_.options.stamp == Stamping::kRowNumber ? context_.StampRow().value_or(0)
                                                            : context_.StampArrival();
    } else if (!ReadTime(line_.time, time)) {
      cause_ = "its timestamp is out of range";
      return false;
    }
    if (!AddCells(batch)) {
      if (!context_.options.pass_unchecked) return false;
      batch.DropOpenCells();
      context_.listener.Flaw(context_.line, cause_ + "; it passes through unchecked");
    }
    batch.EndRow(time, OffsetOf(batch, text), text.size(), line_.fields_end);
    return true;
  }

  bool AddCells(Batch& batch) {
    if (!SameText(line_.series, series_)) {
      series_ = line_.series;
      ForgetChannels();
    }
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      const InfluxLine::Field& field = line_.fields[i];
      if (field.number.empty() || !slots_[i].checked) continue;
      if (static_cast<std::size_t>(field.number.end() - field.key.data()) > CellText::kLongest) {
        cause_ = "a field is too long";
        return false;
      }
      ChannelId& channel = slots_[i].channel;
      if (channel == kNoChannel) channel = FindChannel(slots_[i]);
      if (channel == kNoChannel) return false;
      const bool failed = slots_[i].flag && line_.fields[*slots_[i].flag].number == "4";
      batch.AddCell(channel, failed ? kNoValue : field.value,
                    {static_cast<std::uint32_t>(field.number.data() - batch.text.data()),
                     static_cast<std::uint16_t>(field.number.size()),
                     static_cast<std::uint16_t>(field.key.size() + 1)});
    }
    return true;
  }

  // The usual line: the last one's series and fields, plain decimals, and a timestamp.
  bool AddLikeTheLast(Batch& batch, std::string_view text) {
    if (slots_.empty() || !SameText(text.substr(0, series_.size()), series_)) return false;
    const char* const base = batch.text.data();
    ChannelId* channel = batch.channels.Room(slots_.size());
    double* value = batch.values.Room(slots_.size());
    CellText* cell = batch.texts.Room(slots_.size());
    const char* at = text.data() + series_.size();
    char before = ' ';
    for (const Slot& slot : slots_) {
      const std::size_t size = slot.key.size();
      if (slot.channel == kNoChannel || slot.flag ||
          static_cast<std::size_t>(text.end() - at) < size + 2 ||
          *at != std::exchange(before, ',') || at[size + 1] != '=' ||
          !SameText({at + 1, size}, slot.key)) {
        return false;
      }
      const char* const number = at + size + 2;
      at = ReadPlainDecimal(number, '.', *value++);
      if (at == nullptr) return false;
      *channel++ = slot.channel;
      *cell++ = {static_cast<std::uint32_t>(number - base), static_cast<std::uint16_t>(at - number),
                 static_cast<std::uint16_t>(size + 1)};
    }
    Nanoseconds time = 0;
    if (*at != ' ' || !ReadTime({at + 1, text.end()}, time)) return false;
    batch.channels.EndAt(channel);
    batch.values.EndAt(value);
    batch.texts.EndAt(cell);
    batch.EndRow(time, static_cast<std::size_t>(text.data() - base), text.size(),
                 static_cast<std::size_t>(at - text.data()));
    return true;
  }

  DecodeContext& context_;
  std::shared_ptr<const Layout> layout_ = LayoutOf(Format::kInflux);
  InfluxLine line_;
  std::vector<Slot> slots_;
  std::string series_;
  std::string name_;
  std::string cause_;
};

}  // namespace

std::unique_ptr<LineDecoder> MakeInfluxDecoder(DecodeContext& context) {
  return std::make_unique<InfluxDecoder>(context);
}

}  // namespace editq
