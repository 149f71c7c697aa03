#include <algorithm>

#include "filter/formats/table/preamble.h"
#include "filter/formats/table/table_decoder.h"
#include "filter/formats/table/table_sample.h"
#include "filter/formats/table/time/date_lines.h"

namespace editq {

bool TableDecoder::IsBlankRow(std::string_view text) const {
  return std::ranges::all_of(text, [this](char c) {
    return IsBlank(c) || c == spec_.layout.separator || c == '"' || c == '\x1A';
  });
}

bool TableDecoder::IsOwnHead(std::string_view text) const {
  return text == spec_.replaced_header ||
         std::ranges::any_of(spec_.layout.head, [text](const HeadLine& line) {
           return line.text == text ||
                  (line.role == HeadRole::kNames && line.text.substr(1) == text);
         });
}

bool TableDecoder::IsOtherHeader(std::string_view text) const {
  if (spec_.layout.newest_first) return false;
  const std::vector<std::string> cells = SplitFields(text, spec_.layout.separator);
  if (!spec_.has_header) {
    return context_.options.names.empty() && cells.size() > 1 && cells.size() == spec_.row_cells &&
           std::ranges::any_of(cells, IsTimeName) &&
           std::ranges::all_of(cells, [](auto& cell) { return LookOf(cell) == Look::kText; });
  }
  if (cells[0] == "TOA5" || text.starts_with("* Sea-Bird")) return true;
  const auto time = std::ranges::find(spec_.columns, ColumnRole::kTime, &ColumnSpec::role);
  return time != spec_.columns.end() && cells.size() > 1 &&
         std::ranges::any_of(
             cells, [&](auto& cell) { return EqualsIgnoringCase(cell, time->raw_name); }) &&
         std::ranges::none_of(cells, [](auto& cell) { return LookOf(cell) == Look::kStamp; });
}

// A line that sets the clock for the rows after it. Returns false for any other.
bool TableDecoder::ReadInterlude(Batch& batch, std::string_view text) {
  if (segment_ && segment_->Read(text)) {
    if (segment_->complete() && spec_.time.count_is_local) time_.SetOrigin(segment_->origin());
    if (segment_->complete() && spec_.row_interval > 0 && segment_->interval() > 0) {
      counted_time_ = spec_.time.zone.ToUtc(segment_->start(), counted_time_);
      spec_.row_interval = segment_->interval();
    }
  } else {
    const std::optional<Stamp> date =
        spec_.time.dates == Dates::kCarried ? ReadDateLine(text) : std::nullopt;
    if (!date) return false;
    if (!time_.SetDay(*date)) {
      context_.Reject(text, "it is no day, or needs --date-order");
      return true;
    }
  }
  batch.EndRow(0, OffsetIn(batch, text.data()), text.size(), text.size());
  return true;
}

// Deals with a line that is no row of data.
void TableDecoder::Refuse(Batch& batch, std::string_view text) {
  time_.Discard();
  std::string_view bare = text;
  if (bare.starts_with(kByteOrderMark)) bare.remove_prefix(kByteOrderMark.size());
  if (IsBlankRow(bare)) return;
  stopped_ = spec_.has_header &&
             (bare.starts_with("* Sea-Bird") || (spec_.segmented && bare.starts_with("LabVIEW")));
  if (stopped_ || IsOwnHead(bare)) return;
  stopped_ = IsOtherHeader(bare);
  if (stopped_) return;
  if (IsComment(bare, spec_.layout.separator) || Lower(Stripped(bare)).starts_with("end of ")) {
    batch.EndRow(0, OffsetIn(batch, text.data()), text.size(), text.size());
  } else {
    context_.Reject(text, cause_);
  }
}

}  // namespace editq
