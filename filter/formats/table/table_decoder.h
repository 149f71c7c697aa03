#pragma once

#include <memory>
#include <string>
#include <vector>

#include "filter/formats/decoder.h"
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
  };

  const char* ReadPlainRows(Batch& batch, const char* at);
  template <bool kKeyed>
  const char* ReadPlainRowsOf(Batch& batch, const char* start);
  const char* ReadRow(Batch& batch, const char* start, bool& is_other_header);
  const char* ReadField(const Batch& batch, const char* at, std::size_t column, std::size_t slot,
                        Line& line);
  bool Accept(Line& line);
  void Refuse(Batch& batch, std::string_view text, bool& is_other_header);
  void ReportFlaws(const Line& line, std::string_view extra);
  bool FindChannels(std::string_view key);
  bool FindComposedChannels(std::string_view key);
  bool IsBlankRow(std::string_view text) const;
  bool IsOwnHead(std::string_view text) const;
  bool IsOtherHeader(std::string_view text) const;
  void MarkSentinels(Batch& batch, std::size_t first_cell) const;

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
  bool has_sentinels_ = false;
  bool channels_known_ = false;
  Nanoseconds counted_time_ = 0;
  std::string_view key_;
  std::string joined_key_;
  std::size_t last_key_size_ = 0;
  std::string name_;
  std::string cause_;
};

}  // namespace editq
