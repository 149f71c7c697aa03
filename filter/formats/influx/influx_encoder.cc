#include <charconv>
#include <cmath>

#include "filter/formats/encoder.h"
#include "filter/formats/influx/influx_line.h"
#include "filter/formats/influx/old_verdicts.h"
#include "filter/text/number.h"

namespace editq {
namespace {

// Whether a key could be one of those that the encoder adds. This only has to be quick.
bool EndsLikeVerdict(std::string_view key) {
  constexpr std::size_t kShortest = std::string_view("a_flag").size();
  if (key.size() < kShortest) return false;
  const std::string_view end(key.end() - 4, 4);
  return end == "flag" || end == "ason" || end == "lean" || end == "inty" || end == "tted" ||
         end == "dual";
}

bool HasKeyLikeVerdict(std::string_view fields) {
  for (std::size_t at = 0; (at = fields.find('=', at)) != std::string_view::npos; ++at) {
    if (EndsLikeVerdict(fields.substr(0, at))) return true;
  }
  return false;
}

// A database keeps the fields that a later writing of a point lacks. So one that has lost its value
// gets this text instead. Returns nothing if the point never had it.
std::string_view StaleFiller(const VerdictField& field, const Batch& batch, std::size_t cell) {
  if (batch.revisions.empty()) return {};
  const Revision& revision = batch.revisions[cell];
  if (field.kind == VerdictField::Kind::kReason) return revision.had_reason ? "\"" : "";
  if (field.kind == VerdictField::Kind::kClean) return revision.had_clean ? "-9999" : "";
  if (!revision.had_estimate) return {};
  const bool exact =
      field.kind == VerdictField::Kind::kUncertainty && batch.VerdictOf(cell).keeps_value();
  return exact ? "0" : "-9999";
}

void WriteInfluxRevision(const Revision& revision, Bytes& out) {
  const bool none = revision.final_until == Revision::kNothingFinal;
  out.Append(",revision=" + std::to_string(revision.number) +
             "i,final_until=" + std::to_string(none ? 0 : revision.final_until) + "i");
}

// Adds the verdicts to each line's fields. A sample of any other input becomes the line
// "editq,channel=NAME value=...". Fields with no value are left out, as the protocol has no null.
class InfluxEncoder final : public Encoder {
 public:
  InfluxEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, true)),
        stamp_unit_(options.stamp_unit),
        directory_(directory) {}

  void Encode(const Batch& batch, Bytes& out) override {
    for (const Row& row : batch.rows) {
      if (batch.layout->format == Format::kInflux) {
        WriteOwnRow(batch, row, out);
        continue;
      }
      const std::uint32_t revision = RevisionNumber(batch, row);
      for (std::size_t i = 0; i < row.cell_count; ++i) {
        if (IsNews(batch, row.first_cell + i, revision))
          WriteLine(batch, row, row.first_cell + i, out);
      }
    }
  }

 private:
  static std::string_view FieldKey(const Batch& batch, std::size_t cell) {
    const CellText value = batch.texts[cell];
    return {batch.text.data() + value.offset - value.key_size, value.key_size - 1U};
  }

  // It leaves out a field whose key the line, if given, already has.
  void WriteVerdict(const Batch& batch, std::size_t cell, std::string_view key, Bytes& out,
                    const ClearedLine* line = nullptr) const {
    const std::string_view text = batch.TextOf(batch.texts[cell]);
    const bool own = batch.layout->format == Format::kInflux;
    const bool verbatim = own || HasJsonNumber(batch, cell);
    char* at = out.Room(text.size() + fields_.size() * (key.size() + 2 * kLongestField));
    for (const VerdictField& field : fields_) {
      if (line != nullptr && line->keys.contains(std::string(key) + '_' + field.name)) continue;
      const std::string_view quote = field.kind == VerdictField::Kind::kReason ? "\"" : "";
      char* const value = Put(Put(Put(Put(Put(Put(at, ","), key), "_"), field.name), "="), quote);
      char* const end = WriteField(value, field, batch, cell, verbatim);
      if (end != value) {
        at = Put(end, field.is_flag() ? "i" : quote);
      } else if (const std::string_view filler = StaleFiller(field, batch, cell); !filler.empty()) {
        at = Put(end, filler);
      }
    }
    out.EndAt(at);
  }

  void WriteOwnRow(const Batch& batch, const Row& row, Bytes& out) const {
    constexpr std::string_view kPass = "_flag=1i,";
    constexpr std::string_view kClean = "_clean=";
    const std::string_view line = batch.TextOf(row);
    const std::size_t room = 3 * line.size() + row.cell_count * (kPass.size() + kClean.size());
    const bool quick = fields_.size() == 4 && batch.revisions.empty();
    const char* const text = batch.text.data();
    const std::size_t end = std::size_t{row.first_cell} + row.cell_count;
    const std::size_t start = out.size();
    bool may_clash = false;
    std::size_t covered = 0;  // By the cells, each with the comma or space before it.
    char* at = PutBlocks(out.Room(room), line.substr(0, row.seam));
    for (std::size_t cell = row.first_cell; cell < end; ++cell) {
      const CellText value = batch.texts[cell];
      const std::string_view key = FieldKey(batch, cell);
      may_clash = may_clash || EndsLikeVerdict(key);
      covered += 1U + value.key_size + value.size;
      if (batch.verdict_of[cell] == 0 && quick) [[likely]] {
        at = Put(PutBlock(Put(at, ","), key), kPass);
        at = PutBlock(Put(PutBlock(at, key), kClean), {text + value.offset, value.size});
      } else {
        out.EndAt(at);
        WriteVerdict(batch, cell, key, out);
        at = out.Room(room);
      }
    }
    out.EndAt(at);
    const bool only_cells = covered > 0 && covered < row.seam && line[row.seam - covered] == ' ' &&
                            FieldKey(batch, row.first_cell).data() == &line[row.seam - covered + 1];
    if (row.cell_count > 0 &&
        (may_clash || (!only_cells && HasKeyLikeVerdict(line.substr(0, row.seam))))) [[unlikely]] {
      ReplaceOldVerdicts(batch, row, start, out);
    }
    if (!batch.revisions.empty() && row.cell_count > 0)
      WriteInfluxRevision(batch.RevisionOf(row), out);
    WriteEnd(line, row, out);
  }

  // Writes the row again, from `start`.
  void ReplaceOldVerdicts(const Batch& batch, const Row& row, std::size_t start, Bytes& out) const {
    const std::size_t end = std::size_t{row.first_cell} + row.cell_count;
    std::set<std::string_view> checked;
    for (std::size_t cell = row.first_cell; cell < end; ++cell)
      checked.insert(FieldKey(batch, cell));
    const std::optional<ClearedLine> line = WithoutOldVerdicts(batch.TextOf(row), checked);
    if (!line) return;
    out.resize(start);
    out.Append(line->head);
    for (std::size_t cell = row.first_cell; cell < end; ++cell)
      WriteVerdict(batch, cell, FieldKey(batch, cell), out, &*line);
  }

  // A line with no time would get that of its release from whoever reads it next.
  void WriteEnd(std::string_view line, const Row& row, Bytes& out) const {
    const std::string_view rest = line.substr(row.seam);
    char* at = out.Room(rest.size() + kLongestField);
    if (!Trim(rest).empty() || stamp_unit_ == 0 || Trim(line).starts_with('#')) [[likely]] {
      at = PutBlocks(at, rest);
    } else {
      at = Put(at, " ");
      at = std::to_chars(at, at + kLongestNumber, row.time / stamp_unit_).ptr;
    }
    out.EndAt(Put(at, "\n"));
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
    if (!batch.revisions.empty()) WriteInfluxRevision(batch.revisions[cell], out);
    out[fields_start] = ' ';
    char* const time = Put(out.Room(kLongestField), " ");
    out.EndAt(Put(std::to_chars(time, time + kLongestNumber, row.time).ptr, "\n"));
  }

  std::vector<VerdictField> fields_;
  Nanoseconds stamp_unit_;
  const ChannelDirectory& directory_;
};

}  // namespace

std::unique_ptr<Encoder> MakeInfluxEncoder(const OutputOptions& options,
                                           const ChannelDirectory& directory) {
  return std::make_unique<InfluxEncoder>(options, directory);
}

}  // namespace editq
