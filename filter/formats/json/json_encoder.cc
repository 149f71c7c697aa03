#include <cmath>

#include "filter/formats/encoder.h"
#include "filter/formats/json/json_members.h"
#include "filter/formats/json/json_writer.h"
#include "filter/text/number.h"

namespace editq {
namespace {

using Kind = VerdictField::Kind;

// From a key as written, with its closing quote and all up to the value.
std::string_view StemOf(std::string_view key) {
  if (key.ends_with("\":")) return key.substr(0, key.size() - 2);
  return key.substr(0, key.rfind('"', key.rfind(':')));
}

// The first of `marks` that stands outside any string, or else the text's size.
std::size_t FindOutsideStrings(std::string_view text, std::string_view marks, bool in_string) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') in_string = !in_string;
    if (!in_string && marks.find(text[i]) != std::string_view::npos) return i;
    if (in_string && text[i] == '\\') ++i;
  }
  return text.size();
}

// The usual fields of a sample that passed. A record has no stem.
void WritePass(std::string_view stem, std::string_view number, Bytes& out) {
  char* at = out.Room(number.size() + 3 * stem.size() + kLongestField);
  if (stem.empty()) {
    at = Put(PutBlock(Put(at, R"(,"flag":1,"reason":"","clean":)"), number),
             R"(,"uncertainty":null)");
  } else {
    at = Put(PutBlock(Put(at, ",\""), stem), R"(_flag":1,")");
    at = Put(PutBlock(at, stem), R"(_reason":"",")");
    at = PutBlock(Put(PutBlock(at, stem), R"(_clean":)"), number);
  }
  out.EndAt(at);
}

void WriteJsonRevision(const Revision& revision, Bytes& out) {
  const std::string time = FinalText(revision);
  out.Append(R"(,"revision":)" + std::to_string(revision.number) + R"(,"final_until":)" +
             (time.empty() ? "null" : JsonString(time)));
}

// Adds the verdicts to each object of JSON input. Any other input becomes one record a sample.
class JsonEncoder final : public Encoder {
 public:
  JsonEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, true)),
        always_uncertain_(options.uncertainty),
        directory_(directory) {}

  void Encode(const Batch& batch, Bytes& out) override {
    const bool own = batch.layout->format == Format::kJsonl;
    for (const Row& row : batch.rows) {
      if (own && row.seam == kBesideEachValue) [[unlikely]] {
        WriteNestedRow(batch, row, out);
        continue;
      }
      if (own) out.Append(batch.TextOf(row).substr(0, row.seam));
      const std::uint32_t revision = own ? 0 : RevisionNumber(batch, row);
      for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
           ++cell) {
        if (!own) {
          if (IsNews(batch, cell, revision)) WriteRecord(batch, row, cell, out);
          continue;
        }
        const std::string_view key = batch.KeyOf(batch.texts[cell]);
        WriteVerdict(batch, cell, StemOf(key), out);
      }
      if (!own) continue;
      if (!batch.revisions.empty() && row.cell_count > 0)
        WriteJsonRevision(batch.RevisionOf(row), out);
      out.Append("}\n");
    }
  }

 private:
  // Each field's key is `stem` and its name, joined by '_' unless the stem is empty.
  void WriteFields(const Batch& batch, std::size_t cell, std::string_view stem, Bytes& out) const {
    const std::string_view text = batch.TextOf(batch.texts[cell]);
    const bool verbatim = HasJsonNumber(batch, cell);
    char* at = out.Room(text.size() + fields_.size() * (stem.size() + 2 * kLongestField));
    for (const VerdictField& field : fields_) {
      char* const start = at;
      at = Put(Put(Put(Put(Put(at, ",\""), stem), stem.empty() ? "" : "_"), field.name), "\":");
      if (field.kind == Kind::kReason) *at++ = '"';
      char* const value = at;
      at = WriteField(at, field, batch, cell, verbatim);
      if (field.kind == Kind::kReason) *at++ = '"';
      if (at != value) continue;
      const bool needless = field.kind == Kind::kUncertainty && !stem.empty() && !always_uncertain_;
      at = needless ? start : Put(at, "null");
    }
    out.EndAt(at);
  }

  [[gnu::always_inline]] void WriteVerdict(const Batch& batch, std::size_t cell,
                                           std::string_view stem, Bytes& out) const {
    if (batch.verdict_of[cell] == 0 && fields_.size() == 4 && !always_uncertain_ &&
        HasJsonNumber(batch, cell)) [[likely]] {
      WritePass(stem, batch.TextOf(batch.texts[cell]), out);
    } else {
      WriteFields(batch, cell, stem, out);
    }
  }

  // An element's verdict follows its array, under the array's key and its index.
  void WriteNestedRow(const Batch& batch, const Row& row, Bytes& out) {
    const std::string_view line = batch.TextOf(row);
    std::size_t written = 0;
    for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
         ++cell) {
      const CellText value = batch.texts[cell];
      const std::string_view lead = batch.KeyOf(value);
      const bool quoted = lead.ends_with('"');
      const std::size_t key_end = FindOutsideStrings(lead, "\"", true);
      const std::string_view between = lead.substr(std::min(key_end + 1, lead.size()));
      std::size_t end = std::min<std::size_t>(
          value.offset + value.size + (quoted ? 1 : 0) - row.text_offset, line.size());
      stem_.clear();
      stem_.Append(lead.substr(0, key_end));
      if (between.find('[') != std::string_view::npos) {
        std::size_t index = 0;
        for (std::string_view rest = between; FindOutsideStrings(rest, ",", false) < rest.size();
             ++index)
          rest.remove_prefix(FindOutsideStrings(rest, ",", false) + 1);
        stem_.Append("." + std::to_string(index));
        end = std::min(end + FindOutsideStrings(line.substr(end), "]", false) + 1, line.size());
      }
      if (end > written) out.Append(line.substr(written, end - written));
      written = std::max(written, end);
      WriteVerdict(batch, cell, stem_.view(), out);
    }
    if (const std::size_t close = line.rfind('}');
        !batch.revisions.empty() && close < line.size() && close >= written) {
      out.Append(line.substr(written, close - written));
      written = close;
      WriteJsonRevision(batch.RevisionOf(row), out);
    }
    out.Append(line.substr(written));
    out.push_back('\n');
  }

  void WriteRecord(const Batch& batch, const Row& row, std::size_t cell, Bytes& out) {
    const ChannelId channel = batch.channels[cell];
    out.EndAt(Put(time_.Write(Put(out.Room(kLongestField), R"({"time":")"), row.time),
                  R"(","channel":)"));
    if (directory_.IsPlain(channel)) {
      out.EndAt(Put(
          Put(Put(out.Room(directory_.Name(channel).size() + 2), "\""), directory_.Name(channel)),
          "\""));
    } else {
      out.Append(JsonString(directory_.Name(channel)));
    }
    out.Append(R"(,"value":)");
    const double value = batch.values[cell];
    if (HasJsonNumber(batch, cell)) {
      out.Append(batch.TextOf(batch.texts[cell]));
    } else if (std::isinf(value)) {
      out.Append(JsonString(NumberText(value)));
    } else {
      out.Append(std::isnan(value) ? "null" : NumberText(value));
    }
    WriteVerdict(batch, cell, {}, out);
    if (!batch.revisions.empty()) WriteJsonRevision(batch.revisions[cell], out);
    out.Append("}\n");
  }

  std::vector<VerdictField> fields_;
  bool always_uncertain_;
  const ChannelDirectory& directory_;
  TimeWriter time_;
  Bytes stem_;
};

}  // namespace

std::unique_ptr<Encoder> MakeJsonEncoder(const OutputOptions& options,
                                         const ChannelDirectory& directory) {
  return std::make_unique<JsonEncoder>(options, directory);
}

}  // namespace editq
