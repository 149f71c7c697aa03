#include "filter/delivery/late_rows.h"

#include <unordered_map>

#include "filter/formats/json/json_writer.h"

namespace editq {

std::string RepeatLine(const Batch& batch, const Row& row, std::string_view source,
                       const ChannelDirectory& directory) {
  JsonWriter json;
  json.BeginObject().Add("source", ToUtf8(source)).Add("time", TimeText(row.time));
  json.Key("values").BeginObject();
  for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
       ++cell)
    json.Add(ToUtf8(directory.Name(batch.channels[cell])), batch.values[cell]);
  json.EndObject();
  if (row.text_size > 0) json.Add("text", ToUtf8(batch.TextOf(row)));
  return json.EndObject().text() + "\n";
}

LateRowFlags::LateRowFlags(const Batch& batch, std::span<const RowFate> fates, ChannelSet& channels)
    : channels_(channels) {
  struct Coming {
    SampleNumber samples = 0;
    std::optional<Nanoseconds> latest_flagged;
  };
  const auto is_flagged = [](RowFate fate) { return fate > RowFate::kRepeat; };
  if (std::ranges::none_of(fates, is_flagged)) return;
  std::unordered_map<ChannelId, Coming> coming;
  const Row* row = batch.rows.data();
  for (const RowFate fate : fates) {
    if (fate == RowFate::kRepeat) continue;
    for (const ChannelId id : std::span(batch.channels).subspan(row->first_cell, row->cell_count)) {
      Coming& own = coming[id];
      const SampleNumber before = own.samples++;
      if (!is_flagged(fate)) continue;
      own.latest_flagged = std::max(own.latest_flagged.value_or(row->time), row->time);
      ChannelFilter& filter = channels.Open(id);
      // The channel flags a late sample by itself.
      if (fate == RowFate::kDoubtful && filter.state().started &&
          row->time <= filter.state().last_time)
        continue;
      filter.NoteOn(filter.state().pushed + before)
          .verdict.Suspect(kTimeCheck | (fate == RowFate::kCorrected ? kCorrectedRow : 0));
    }
    ++row;
  }
  for (const auto& [id, own] : coming) {
    if (!own.latest_flagged) continue;
    channels[id].ExpectRepeats(own.latest_flagged);
    expecting_.push_back(id);
  }
}

LateRowFlags::~LateRowFlags() {
  for (const ChannelId id : expecting_) channels_[id].ExpectRepeats(std::nullopt);
}

}  // namespace editq
