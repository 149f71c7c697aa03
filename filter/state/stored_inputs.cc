#include "filter/state/stored_inputs.h"

#include "filter/errors.h"

namespace editq {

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

void Store(const RowMemory::Track& track, stored::Arrivals& record) {
  record.set_first(track.first);
  record.set_latest(track.latest);
  record.set_older_end(track.older_end);
  record.set_horizon(track.horizon);
  record.set_stream(track.stream);
  record.set_agreement(track.agreement);
  record.set_stamped(track.stamped);
}

RowMemory::Track Restored(const stored::Arrivals& record) {
  return {record.first(),  record.latest(),    record.older_end(), record.horizon(),
          record.stream(), record.agreement(), record.stamped()};
}

}  // namespace editq
