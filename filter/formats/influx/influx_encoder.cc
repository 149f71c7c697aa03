#include <charconv>
#include <cmath>

#include "filter/formats/encoder.h"
#include "filter/formats/influx/influx_line.h"
#include "filter/text/number.h"

namespace editq {
namespace {

// Adds the verdicts to each line's fields. A sample of any other input becomes the line
// "editq,channel=NAME value=...". Fields with no value are left out, as the protocol has no null.
class InfluxEncoder final : public Encoder {
 public:
  InfluxEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, true)), directory_(directory) {}

  void Encode(const Batch& batch, Bytes& out) override {
    for (const Row& row : batch.rows) {
      if (batch.layout->format == Format::kInflux) {
        WriteOwnRow(batch, row, out);
        continue;
      }
      for (std::size_t i = 0; i < row.cell_count; ++i)
        WriteLine(batch, row, row.first_cell + i, out);
    }
  }

 private:
  void WriteVerdict(const Batch& batch, std::size_t cell, std::string_view key, Bytes& out) const {
    const std::string_view text = batch.TextOf(batch.texts[cell]);
    const bool own = batch.layout->format == Format::kInflux;
    const bool verbatim = own || HasJsonNumber(batch, cell);
    char* at = out.Room(text.size() + fields_.size() * (key.size() + 2 * kLongestField));
    for (const VerdictField& field : fields_) {
      const std::string_view quote = field.kind == VerdictField::Kind::kReason ? "\"" : "";
      char* const value = Put(Put(Put(Put(Put(Put(at, ","), key), "_"), field.name), "="), quote);
      char* const end = WriteField(value, field, batch, cell, verbatim);
      if (end != value) at = Put(end, field.is_flag() ? "i" : quote);
    }
    out.EndAt(at);
  }

  void WriteOwnRow(const Batch& batch, const Row& row, Bytes& out) const {
    constexpr std::string_view kPass = "_flag=1i,";
    constexpr std::string_view kClean = "_clean=";
    const std::string_view line = batch.TextOf(row);
    const std::size_t room = 3 * line.size() + row.cell_count * (kPass.size() + kClean.size());
    const bool quick = fields_.size() == 4;
    const char* const text = batch.text.data();
    const std::size_t end = std::size_t{row.first_cell} + row.cell_count;
    char* at = PutBlocks(out.Room(room), line.substr(0, row.seam));
    for (std::size_t cell = row.first_cell; cell < end; ++cell) {
      const CellText value = batch.texts[cell];
      const std::string_view key(text + value.offset - value.key_size, value.key_size - 1U);
      if (batch.verdict_of[cell] == 0 && quick) [[likely]] {
        at = Put(PutBlock(Put(at, ","), key), kPass);
        at = PutBlock(Put(PutBlock(at, key), kClean), {text + value.offset, value.size});
      } else {
        out.EndAt(at);
        WriteVerdict(batch, cell, key, out);
        at = out.Room(room);
      }
    }
    out.EndAt(Put(PutBlocks(at, line.substr(row.seam)), "\n"));
  }

  void WriteLine(const Batch& batch, const Row& row, std::size_t cell, Bytes& out) const {
    const ChannelId channel = batch.channels[cell];
    out.Append(kOwnSeries);
    if (directory_.IsPlain(channel)) {
      out.Append(directory_.Name(channel));
    } else {
      out.Append(InfluxEscaped(directory_.Name(channel)));
    }
    const std::size_t fields_start = out.size();
    if (std::isfinite(batch.values[cell])) {
      out.EndAt(WriteNumber(Put(out.Room(kLongestField), ",value="), batch.values[cell]));
    }
    WriteVerdict(batch, cell, "value", out);
    out[fields_start] = ' ';
    char* const time = Put(out.Room(kLongestField), " ");
    out.EndAt(Put(std::to_chars(time, time + kLongestNumber, row.time).ptr, "\n"));
  }

  std::vector<VerdictField> fields_;
  const ChannelDirectory& directory_;
};

}  // namespace

std::unique_ptr<Encoder> MakeInfluxEncoder(const OutputOptions& options,
                                           const ChannelDirectory& directory) {
  return std::make_unique<InfluxEncoder>(options, directory);
}

}  // namespace editq
