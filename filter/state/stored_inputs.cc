#include "filter/state/stored_inputs.h"

#include "filter/errors.h"
#include "filter/state/packed_batch.h"
#include "filter/state/stored_state.h"

namespace editq {
namespace {

void StoreOverlap(const Overlap& overlap, BatchPacker& packer, stored::Overlap& record) {
  record.set_first_time(overlap.first_time);
  record.set_last_time(overlap.last_time);
  record.set_lead(overlap.lead);
  if (overlap.last_values) record.set_last_values(*overlap.last_values);
  record.set_flat(overlap.flat);
  record.set_differing(overlap.differing);
  for (const BatchPtr& batch : overlap.held) {
    stored::PackedBatch& packed = *record.add_held();
    Bytes body;
    packer.Pack(*batch, packed, body);
    packed.set_body(body.data(), body.size());
  }
}

Overlap RestoredOverlap(const stored::Overlap& record, BatchUnpacker& unpacker) {
  Overlap overlap{record.first_time(),
                  record.last_time(),
                  std::clamp(record.lead(), Overlap::kLowestLead, Overlap::kLeadOfReplay),
                  std::nullopt,
                  record.flat(),
                  record.differing()};
  if (record.has_last_values()) overlap.last_values = record.last_values();
  for (const stored::PackedBatch& packed : record.held())
    overlap.held.push_back(unpacker.Unpack(packed, packed.body()));
  return overlap;
}

}  // namespace

void Store(const SourceMark& mark, stored::Source& record) {
  record.set_layout(mark.layout);
  record.set_named(mark.named);
  record.set_seen(mark.seen);
  if (!mark.file) return;
  const FilePlace& place = *mark.file;
  stored::FilePlace& file = *record.mutable_file();
  file.set_presence(static_cast<std::uint32_t>(place.presence));
  file.set_path(place.path);
  file.set_prefix(place.prefix);
  file.set_stream(place.stream);
  file.set_inode(place.inode);
  file.set_modified(place.modified);
  file.set_rotated_since(place.rotated_since);
  file.set_is_output(place.is_output);
  file.set_offset(place.offset);
  file.set_line(place.line);
  file.set_rows(place.rows);
  file.set_faults(place.faults);
  file.set_extent(place.extent);
  file.set_head_digest(place.head_digest);
  file.set_tail_digest(place.tail_digest);
  file.set_has_rows(place.has_rows);
  file.set_ended(place.ended);
  file.set_open_line(place.open_line);
}

SourceMark Restored(const stored::Source& record) {
  SourceMark mark{record.layout(), record.named(), record.seen()};
  if (!record.has_file()) return mark;
  const stored::FilePlace& file = record.file();
  Require(file.presence() <= static_cast<std::uint32_t>(FilePlace::Presence::kRetired) &&
              file.offset() <= file.extent(),
          "a file's place is not one that editq reads");
  FilePlace& place = mark.file.emplace();
  place.presence = static_cast<FilePlace::Presence>(file.presence());
  place.path = file.path();
  place.prefix = file.prefix();
  place.stream = file.stream();
  place.inode = file.inode();
  place.modified = file.modified();
  place.rotated_since = file.rotated_since();
  place.is_output = file.is_output();
  place.offset = file.offset();
  place.line = file.line();
  place.rows = file.rows();
  place.faults = file.faults();
  place.extent = file.extent();
  place.head_digest = file.head_digest();
  place.tail_digest = file.tail_digest();
  place.has_rows = file.has_rows();
  place.ended = file.ended();
  place.open_line = file.open_line();
  return mark;
}

void Store(const RowMemory& rows, ChannelId id, const ChannelDirectory& directory,
           stored::Arrivals& record) {
  const RowMemory::Track& track = *rows.Find(id);
  record.set_first(track.first);
  record.set_latest(track.latest);
  record.set_older_end(track.older_end);
  record.set_horizon(track.horizon);
  record.set_stream(track.stream);
  BatchPacker packer(directory);
  for (const Overlap& overlap : rows.OverlapsOf(id))
    StoreOverlap(overlap, packer, *record.add_overlaps());
}

void Restore(const stored::Arrivals& record, ChannelId id, ChannelDirectory& directory,
             RowMemory& rows) {
  std::vector<Overlap> overlaps;
  BatchUnpacker unpacker(directory);
  for (const stored::Overlap& overlap : record.overlaps())
    overlaps.push_back(RestoredOverlap(overlap, unpacker));
  rows.Restore(
      id, {record.first(), record.latest(), record.older_end(), record.horizon(), record.stream()},
      std::move(overlaps));
}

void Store(const InputMemory& inputs, stored::RowKeys& record, const std::function<void()>& emit) {
  constexpr int kWordsInPiece = 1 << 15;
  const auto store_rows = [&](const std::vector<Fingerprint>& rows, auto& words) {
    for (const Fingerprint& row : rows) {
      words.Add(row.instant);
      words.Add(row.cells);
      if (words.size() == kWordsInPiece || &row == &rows.back()) emit();
    }
  };
  const auto store_keys = [&](const std::vector<std::uint64_t>& keys, auto& words) {
    words.Add(keys.begin(), keys.end());
    if (!keys.empty()) emit();
  };
  const auto& [older, recent] = inputs.rows.index().generations();
  store_rows(older.rows, *record.mutable_older_fingerprints());
  store_rows(recent.rows, *record.mutable_recent_fingerprints());
  store_keys(older.old_keys, *record.mutable_older());
  store_keys(recent.old_keys, *record.mutable_recent());
  store_keys(inputs.written.Keys(), *record.mutable_written());
  if (inputs.rows.latest_of_forgotten() == INT64_MIN) return;
  record.set_latest_of_forgotten(inputs.rows.latest_of_forgotten());
  emit();
}

void Restore(const stored::RowKeys& record, InputMemory& inputs) {
  const auto all = [](const auto& keys) {
    return std::span(keys.data(), static_cast<std::size_t>(keys.size()));
  };
  inputs.rows.index().Restore(0, all(record.older_fingerprints()), all(record.older()));
  inputs.rows.index().Restore(1, all(record.recent_fingerprints()), all(record.recent()));
  inputs.written.Add(all(record.written()));
  if (record.has_latest_of_forgotten())
    inputs.rows.RestoreLatestOfForgotten(record.latest_of_forgotten());
}

}  // namespace editq
