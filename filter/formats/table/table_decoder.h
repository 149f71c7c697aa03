#pragma once

#include <memory>
#include <string>
#include <vector>

#include "filter/formats/decoder.h"
#include "filter/formats/table/cell_kernels.h"
#include "filter/formats/table/dialects/labview.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/table_spec.h"

namespace editq {

// Reads the rows of a table or of records.
class TableDecoder final : public LineDecoder {
 public:
  TableDecoder(TableSpec spec, DecodeContext& context);

  std::size_t Decode(Batch& batch, std::size_t offset) override;
  std::shared_ptr<const Layout> layout() const override { return layout_; }
  std::vector<std::int64_t> State() const override;
  void Resume(std::span<const std::int64_t> state) override;
  ClockContext Clock() const override { return time_.Context(); }
  void Rejoin(const ClockContext& clock) override { time_.Rejoin(clock); }

 private:
  // What to do with each column, packed for the row loop.
  enum class Step : std::uint8_t { kNumber, kIsoTime, kKey, kSkip, kOther };
  struct Slot {
    std::size_t column;
    std::string name;
    bool has_numbers;
  };
  struct Line {
    std::string_view text;
    std::optional<Nanoseconds> time;
    double* values = nullptr;  // One for each slot.
    CellText* texts = nullptr;
    std::string_view bad_cell;
    std::size_t bad_slot = 0;
    std::size_t bad_cells = 0;
    bool unclosed = false;
    bool voided = false;
    std::size_t filled_slots = 0;
    const char* record_end = nullptr;  // If its quotes hold line breaks.
  };

  static std::uint32_t OffsetIn(const Batch& batch, const char* at) {
    return static_cast<std::uint32_t>(at - batch.text.data());
  }
  // Returns where the cell ends, or null.
  const char* ReadIsoCell(const char* at, Nanoseconds& time) {
    if (*at != '"') return time_.ReadIso(at, time);
    const char* const end = time_.ReadIso(at + 1, time);
    return end != nullptr && *end == '"' ? end + 1 : nullptr;
  }

  void PlanSteps();

  // Any row: table_decoder.cc.
  const char* ReadRow(Batch& batch, const char* start, const char* record_end = nullptr);
  const char* ReadCells(const Batch& batch, const char* start, Line& line, std::size_t& column);
  const char* ReadField(const Batch& batch, const Field& field, std::size_t column,
                        std::size_t slot, Line& line);
  const char* ReadBrokenRow(Batch& batch, const char* start, std::string_view first_line);
  bool Accept(Line& line);
  void CountTime(Line& line);
  void Widen(std::size_t columns);
  void ReportFlaws(const Line& line, std::string_view extra);
  void MarkSentinels(Batch& batch, std::size_t first_cell) const;

  // The usual rows, quickly: plain_rows.cc.
  const char* ReadPlainRows(Batch& batch, const char* at);
  template <bool kKeyed>
  const char* ReadPlainRowsOf(Batch& batch, const char* start);
  const char* ReadPlainBlock(Batch& batch, const char* start);
  std::size_t SplitPlainRows(const char* text, std::uint32_t start, Row* rows, CellText* cells);
  std::size_t ReadPlainNumbers(const char* text, const CellText* cells, std::size_t count,
                               double* values);

  // A row's channels: row_channels.cc.
  void AddKey(const Field& field, const ColumnSpec& column);
  bool FindChannels(std::string_view key, std::size_t count) {
    if (!spec_.keys_name_channel || !context_.options.prefix.empty())
      return FindComposedChannels(key, count);
    channels_[0] = context_.directory.Find(key, last_key_size_);
    return channels_[0] != kNoChannel || FindComposedChannels(key, count);
  }
  bool FindComposedChannels(std::string_view key, std::size_t count);

  // Lines that are no rows: other_lines.cc.
  bool ReadInterlude(Batch& batch, std::string_view text);
  void Refuse(Batch& batch, std::string_view text);
  bool IsBlankRow(std::string_view text) const;
  bool IsOwnHead(std::string_view text) const;
  bool IsOtherHeader(std::string_view text) const;

  TableSpec spec_;
  std::shared_ptr<const Layout> layout_;
  DecodeContext& context_;
  TimeReader time_;
  std::vector<Step> steps_;
  std::vector<Slot> slots_;
  Column<ChannelId> channels_;
  std::size_t time_columns_ = 0;
  std::size_t key_columns_ = 0;
  bool plain_ = false;  // Rows may suit ReadPlainRows.
  std::size_t plain_pause_ = 0;
  const CellKernels* kernels_ =
      ActiveCellKernels();       // Null once the numbers prove too long for them.
  std::size_t block_bytes_ = 0;  // It grows while rows are plain.
  bool has_sentinels_ = false;
  bool channels_known_ = false;
  bool bare_channels_known_ = false;  // Those of the table's only key.
  bool stopped_ = false;              // At a line that this batch can't take.
  Nanoseconds counted_time_ = 0;
  std::optional<LabviewSegment> segment_;
  std::string quantity_key_;
  std::string_view key_;
  std::string joined_key_;
  std::size_t last_key_size_ = 0;
  std::string name_;
  std::string cause_;
};

}  // namespace editq
