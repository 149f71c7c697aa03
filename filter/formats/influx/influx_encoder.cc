#include "filter/formats/influx/influx_encoder.h"

#include <charconv>
#include <cmath>

#include "filter/formats/influx/influx_decoder.h"
#include "filter/formats/json/json_number.h"
#include "filter/formats/number.h"

namespace editq {

void InfluxEncoder::WriteVerdict(const Batch& batch, std::size_t cell, std::string_view key,
                                 Bytes& out) const {
  const std::string_view text = batch.TextOf(batch.texts[cell]);
  const bool own = batch.layout->format == Format::kInflux;
  const bool verbatim = own || HasJsonNumber(batch, cell);
  char* at = out.Room(text.size() + fields_.size() * (key.size() + 2 * kLongestField));
  if (batch.verdict_of[cell] == 0 && own && fields_.size() == 4) [[likely]] {
    at = Put(PutBlock(Put(at, ","), key), "_flag=1i,");
    out.EndAt(PutBlock(Put(PutBlock(at, key), "_clean="), text));
    return;
  }
  for (const VerdictField& field : fields_) {
    const std::string_view quote = field.kind == VerdictField::Kind::kReason ? "\"" : "";
    char* const value = Put(Put(Put(Put(Put(Put(at, ","), key), "_"), field.name), "="), quote);
    char* const end = WriteField(value, field, batch, cell, verbatim);
    if (end != value) at = Put(end, field.is_flag() ? "i" : quote);
  }
  out.EndAt(at);
}

void InfluxEncoder::WriteLine(const Batch& batch, const Row& row, std::size_t cell,
                              Bytes& out) const {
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

void InfluxEncoder::Encode(const Batch& batch, Bytes& out) {
  const bool own = batch.layout->format == Format::kInflux;
  for (const Row& row : batch.rows) {
    if (own) out.Append(batch.TextOf(row).substr(0, row.seam));
    for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
         ++cell) {
      if (own) {
        const std::string_view key = batch.KeyOf(batch.texts[cell]);
        WriteVerdict(batch, cell, key.substr(0, key.size() - 1), out);
      } else {
        WriteLine(batch, row, cell, out);
      }
    }
    if (!own) continue;
    out.Append(batch.TextOf(row).substr(row.seam));
    out.push_back('\n');
  }
}

}  // namespace editq
