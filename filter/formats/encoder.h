#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <vector>

#include "filter/model/batch.h"
#include "filter/model/channel_directory.h"

namespace editq {

struct OutputOptions {
  bool operator==(const OutputOptions&) const = default;

  std::optional<Format> format{};      // The first input's, if unset.
  bool uncertainty = false;            // For tables: the other formats always have it.
  bool fitted = false;                 // The fitted value and the residual.
  bool each_check = false;             // Each check's own flag.
  bool provisional = false;            // Verdicts are written at once, and revised.
  std::vector<std::string> derived{};  // The derived channels, which a table has columns for.
  ReasonNames reasons{};
  // Line protocol that came with no time gets its time of arrival, in this unit. With 0 it doesn't.
  Nanoseconds stamp_unit = 1;
};

// Writes batches with their verdicts in one format.
class Encoder {
 public:
  virtual ~Encoder() = default;

  // The header that must precede that row, if the last one doesn't fit it.
  virtual std::string NewHead(const Batch& /*batch*/, std::size_t /*row*/) { return {}; }
  virtual void Encode(const Batch& batch, Bytes& out) = 0;
  // Writes from that row on, for as long as one header fits. Returns where it stopped.
  virtual std::size_t EncodeUnderHead(const Batch& batch, std::size_t /*row*/, Bytes& out) {
    Encode(batch, out);
    return batch.rows.size();
  }
};

// One for each format, in its folder.
std::unique_ptr<Encoder> MakeTableEncoder(const OutputOptions& options,
                                          const ChannelDirectory& directory);
std::unique_ptr<Encoder> MakeRecordsEncoder(const OutputOptions& options,
                                            const ChannelDirectory& directory);
std::unique_ptr<Encoder> MakeJsonEncoder(const OutputOptions& options,
                                         const ChannelDirectory& directory);
std::unique_ptr<Encoder> MakeInfluxEncoder(const OutputOptions& options,
                                           const ChannelDirectory& directory);
std::unique_ptr<Encoder> MakeProtoEncoder(const OutputOptions& options,
                                          const ChannelDirectory& directory);

// One of the things that the text formats write about a sample.
struct VerdictField {
  enum class Kind : std::uint8_t {
    kFlag,
    kReason,
    kClean,
    kUncertainty,
    kFitted,
    kResidual,
    kCheckFlag
  };
  bool is_flag() const { return kind == Kind::kFlag || kind == Kind::kCheckFlag; }

  Kind kind;
  std::string name;
  Checks check = 0;
  ReasonNames reasons{};
};

// In their order of output.
std::vector<VerdictField> VerdictFields(const OutputOptions& options, bool with_uncertainty);

// The most that WriteField writes, besides a copy of the value's own text.
inline constexpr std::size_t kLongestField = 128;

// Writes the field bare, or nothing if it has no value. The value's own text stands for `clean`
// if `verbatim`.
char* WriteField(char* out, const VerdictField& field, const Batch& batch, std::size_t cell,
                 bool verbatim);

char* WriteReasons(char* out, Checks reasons, const ReasonNames& names);

// The two things that provisional output adds to each row, or to each sample.
inline constexpr std::array<std::string_view, 2> kRevisionNames{"revision", "final_until"};

// In RFC 3339; empty if nothing is final.
std::string FinalText(const Revision& revision);

// Whether the cell is news, where each sample is written by itself. `row_number` is its row's.
inline bool IsNews(const Batch& batch, std::size_t cell, std::uint32_t row_number) {
  return row_number == 0 || batch.revisions[cell].number == row_number;
}
inline std::uint32_t RevisionNumber(const Batch& batch, const Row& row) {
  return batch.revisions.empty() ? 0 : batch.RevisionOf(row).number;
}

// A name for a cell of delimited text. One that a spreadsheet would run as a formula gets an
// apostrophe before it.
std::string Inert(std::string name);

// Whether a batch's numbers are written as any format would write them.
inline bool HasPlainNumbers(const Layout& layout) {
  return layout.format != Format::kProto && layout.plain_numbers && layout.decimal_mark == '.';
}

// Whether text that reads as a number is also one by the stricter grammar of JSON, which line
// protocol accepts too: "5." and "+5" and "05" and "inf" are not.
inline bool IsJsonNumber(std::string_view number) {
  if (number.starts_with('-')) number.remove_prefix(1);
  if (number.empty() || !IsDigit(number.front()) || !IsDigit(number.back())) return false;
  if (number.size() > 1 && number[0] == '0' && IsDigit(number[1])) return false;
  for (std::size_t i = 1; i + 1 < number.size(); ++i) {
    if (number[i] == '.') return IsDigit(number[i + 1]);
  }
  return true;
}

// Whether the cell's own text can stand as its number in JSON.
inline bool HasJsonNumber(const Batch& batch, std::size_t cell) {
  return HasPlainNumbers(*batch.layout) && !std::isnan(batch.values[cell]) &&
         IsJsonNumber(batch.TextOf(batch.texts[cell]));
}

inline char* Put(char* out, std::string_view text) {
  return std::copy(text.begin(), text.end(), out);
}

// Put for text that has a Column's slack behind it, into a Column. Short text moves as one block.
inline char* PutBlock(char* out, std::string_view text) {
  constexpr std::size_t kBlock = 16;
  if (text.size() > kBlock) [[unlikely]] {
    return Put(out, text);
  }
  std::memcpy(out, text.data(), kBlock);
  return out + text.size();
}

// The same for longer text.
inline char* PutBlocks(char* out, std::string_view text) {
  constexpr std::size_t kBlock = 32;
  for (std::size_t at = 0; at < text.size(); at += kBlock)
    std::memcpy(out + at, text.data() + at, kBlock);
  return out + text.size();
}

}  // namespace editq
