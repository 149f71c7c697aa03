#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "filter/model/bytes.h"
#include "filter/model/layout.h"
#include "filter/model/verdict.h"
#include "filter/text/time/calendar.h"

namespace editq {

using ChannelId = std::uint32_t;

// One input line: the samples that share its time, and where its text lies in the batch. A row
// with no samples is a line that only passes through.
struct Row {
  Nanoseconds time;
  std::uint32_t first_cell;
  std::uint32_t cell_count;
  std::uint32_t text_offset;
  std::uint32_t text_size;
  std::uint32_t seam;     // Verdicts go in after this many bytes of the text,
  std::uint32_t padding;  // and after this many separators, which a short row lacks.
};

// Where a value lies in the batch's text. A format that names each value has the name, and
// whatever joins it to the value, in the `key_size` bytes before.
struct CellText {
  static constexpr std::size_t kLongest = UINT16_MAX;

  std::uint32_t offset;
  std::uint16_t size;
  std::uint16_t key_size;
};

// What a proto sender says about a batch.
struct Receipt {
  std::string sender;
  std::uint64_t sequence = 0;
  bool flush = false;
  std::string refusal;  // Why the batch can't be used, if so. It then has no rows.
};

// A sender with no name of its own gets one that starts with this, which no UTF-8 text does.
inline constexpr char kAnonymous = '\xFF';
inline bool IsAnonymous(std::string_view sender) {
  return sender.empty() || sender[0] == kAnonymous;
}

// Where a provisional verdict stands.
struct Revision {
  static constexpr Nanoseconds kNothingFinal = INT64_MIN;

  Nanoseconds final_until = kNothingFinal;  // The channel's verdicts up to this time won't change.
  std::uint32_t number = 0;                 // Which writing of its row, from 0, last changed it.
  // What earlier writings had, and a format with no null must therefore overwrite.
  bool had_reason = false;
  bool had_clean = false;
  bool had_estimate = false;
};

// The times that editq has given to rows that stated none. It starts empty.
struct StampRange {
  void Add(Nanoseconds time) {
    first = std::min(first, time);
    last = std::max(last, time);
  }
  bool Holds(Nanoseconds time) const { return time >= first && time <= last; }
  bool empty() const { return first > last; }

  Nanoseconds first = INT64_MAX;
  Nanoseconds last = INT64_MIN;
};

struct Batch;

// Batches are recycled with their memory, so that a running stream allocates nothing.
struct BatchRecycler {
  void operator()(Batch* batch) const;
};
using BatchPtr = std::unique_ptr<Batch, BatchRecycler>;

// Rows of one input, with their samples in columns. Decoders fill it, the pipeline adds the
// verdicts, and encoders write it.
struct Batch {
  [[gnu::always_inline]] void AddCell(ChannelId channel, double value, CellText cell_text) {
    channels.push_back(channel);
    values.push_back(value);
    texts.push_back(cell_text);
  }
  // Makes a row of the cells added since the last one.
  void EndRow(Nanoseconds time, std::size_t text_offset, std::size_t text_size, std::size_t seam);
  // Adds a row of another batch, without its verdicts.
  void AddRow(const Batch& from, const Row& row);
  void AddVerdict(const Verdict& verdict);
  void DropOpenCells();
  void Clear();

  std::string_view TextOf(const Row& row) const {
    return {text.data() + row.text_offset, row.text_size};
  }
  std::string_view TextOf(CellText cell) const { return {text.data() + cell.offset, cell.size}; }
  std::string_view KeyOf(CellText cell) const {
    return {text.data() + cell.offset - cell.key_size, cell.key_size};
  }
  const Verdict& VerdictOf(std::size_t cell) const { return verdicts[verdict_of[cell]]; }
  // The value itself, its correction, its replacement, or NaN.
  double CleanOf(std::size_t cell) const {
    const Verdict& verdict = VerdictOf(cell);
    if (!verdict.keeps_value()) return verdict.estimate;
    return verdict.is_corrected() ? verdict.corrected : values[cell];
  }
  // Of the row as a whole: its highest number, and the time up to which all its channels are final.
  Revision RevisionOf(const Row& row) const;
  // Whether the row has been written before.
  bool IsRevised(const Row& row) const { return !revisions.empty() && RevisionOf(row).number > 0; }
  std::size_t held_bytes() const;

  std::shared_ptr<const Layout> layout;
  std::optional<Receipt> receipt;
  StampRange stamps;
  Bytes text;
  Column<Row> rows;
  Column<ChannelId> channels;
  Column<double> values;  // NaN where missing.
  Column<CellText> texts;
  // Most samples pass with nothing to add, and share verdicts[0].
  Column<std::uint32_t> verdict_of;
  Column<Verdict> verdicts;
  Column<Revision> revisions;  // One for each cell of provisional output; otherwise none.
  // Samples worked out from these, one to a row, and for each the row that it came from.
  BatchPtr derived;
  Column<std::uint32_t> derived_from;
};

BatchPtr NewBatch(std::shared_ptr<const Layout> layout);

}  // namespace editq
