#include "filter/formats/influx/influx_decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "filter/formats/column_names.h"
#include "filter/formats/text.h"

namespace editq {

bool InfluxDecoder::MatchSlots() {
  if (std::ranges::equal(line_.fields, slots_, {}, &InfluxLine::Field::key, &Slot::key))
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
    const bool is_verdict =
        slot.name.ends_with("_flag") || places.contains(FlagNameBeside(slot.name).value_or(""));
    slot.checked =
        options.columns.empty() ? !is_verdict : std::ranges::count(options.columns, slot.name) > 0;
    const auto flag = options.drop_failed ? places.find(slot.name + "_flag") : places.end();
    if (flag != places.end()) slot.flag = flag->second;
  }
  return true;
}

void InfluxDecoder::NameSeries() {
  name_ = context_.options.prefix;
  if (!name_.empty()) name_ += '.';
  if (std::ranges::is_sorted(line_.tags)) {
    name_ += line_.series;
    return;
  }
  name_.append(line_.series.data(), line_.tags[0].data() - 1);
  std::ranges::sort(line_.tags);
  for (const std::string_view tag : line_.tags) name_.append(",").append(tag);
}

bool InfluxDecoder::AddRow(Batch& batch, std::string_view text) {
  Nanoseconds time = 0;
  if (line_.time.empty()) {
    time = context_.options.stamp == Stamping::kRowNumber ? context_.StampRow().value_or(0)
                                                          : context_.StampArrival();
  } else if (std::from_chars(line_.time.begin(), line_.time.end(), time).ec != std::errc() ||
             __builtin_mul_overflow(time, std::max<Nanoseconds>(context_.options.time_unit, 1),
                                    &time)) {
    cause_ = "its timestamp is out of range";
    return false;
  }
  NameSeries();
  const std::size_t series_size = name_.size();
  const bool own = line_.tags.size() == 1 && line_.series.starts_with(kOwnSeries);
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    const InfluxLine::Field& field = line_.fields[i];
    if (field.number.empty() || !slots_[i].checked) continue;
    name_.resize(series_size);
    name_.push_back('.');
    std::string_view name = name_.append(slots_[i].name);
    std::size_t field_size = slots_[i].name.size();
    std::string own_name;
    if (own && slots_[i].name == "value") {
      own_name = InfluxUnescaped(line_.series.substr(kOwnSeries.size()));
      field_size = own_name.size();
      name = own_name.insert(0, name_, 0, series_size - line_.series.size());
    }
    const bool fits =
        static_cast<std::size_t>(field.number.end() - field.key.data()) <= CellText::kLongest;
    const ChannelId channel = fits ? context_.directory.Find(name, field_size) : kNoChannel;
    if (channel == kNoChannel) {
      cause_ = fits ? context_.directory.Refusal(name) : "a field is too long";
      return false;
    }
    const bool failed = slots_[i].flag && line_.fields[*slots_[i].flag].number == "4";
    batch.AddCell(channel, failed ? kNoValue : field.value,
                  {static_cast<std::uint32_t>(field.number.data() - batch.text.data()),
                   static_cast<std::uint16_t>(field.number.size()),
                   static_cast<std::uint16_t>(field.key.size() + 1)});
  }
  batch.EndRow(time, static_cast<std::size_t>(text.data() - batch.text.data()), text.size(),
               line_.fields_end);
  return true;
}

std::size_t InfluxDecoder::Decode(Batch& batch, std::size_t offset) {
  context_.ForEachLine(batch, offset, [&](std::string_view text) {
    if (Trim(text).starts_with('#')) {
      batch.EndRow(0, static_cast<std::size_t>(text.data() - batch.text.data()), text.size(),
                   text.size());
      return;
    }
    const std::string_view fault = line_.Parse(text);
    if (fault.empty() && MatchSlots() && AddRow(batch, text)) return;
    batch.DropOpenCells();
    context_.Reject(text, fault.empty() ? cause_ : fault);
  });
  return batch.text.size();
}

}  // namespace editq
