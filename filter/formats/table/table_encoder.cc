#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "filter/formats/decoder.h"
#include "filter/formats/encoder.h"
#include "filter/formats/table/fields.h"
#include "filter/text/number.h"

namespace editq {
namespace {

// Where blanks separate, no cell can be empty.
constexpr std::string_view kNoReason = "-";
constexpr std::string_view kNoNumber = "NaN";

// Writes a separator and a field in the layout's style. With no batch, the cell is empty.
char* WriteCell(char* out, const VerdictField& field, const Batch* batch, std::size_t cell,
                const Layout& layout) {
  const bool quote = layout.decimal_mark == layout.separator;
  const bool is_reason = field.kind == VerdictField::Kind::kReason;
  const bool quoted = is_reason ? layout.quoted_names : quote && !field.is_flag();
  *out++ = layout.separator;
  if (quoted) *out++ = '"';
  char* const start = out;
  if (batch != nullptr) {
    out = WriteField(out, field, *batch, cell,
                     batch->layout->format != Format::kProto && layout.plain_numbers && !quote);
  }
  if (layout.decimal_mark != '.') std::replace(start, out, '.', layout.decimal_mark);
  if (quoted) *out++ = '"';
  return out == start && layout.separator == ' ' ? Put(out, is_reason ? kNoReason : kNoNumber)
                                                 : out;
}

// Writes each row as it came, followed by the verdicts of its checked cells. Rows of a format that
// isn't delimited text are written as their time and values.
class TableEncoder final : public Encoder {
 public:
  TableEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, options.uncertainty)),
        derived_(options.derived),
        derived_fields_{{VerdictField::Kind::kClean, ""},
                        {VerdictField::Kind::kFlag, "_flag"},
                        {VerdictField::Kind::kReason, "_reason", 0, options.reasons},
                        {VerdictField::Kind::kUncertainty, "_uncertainty"}},
        provisional_(options.provisional),
        directory_(directory) {}

  std::string NewHead(const Batch& batch, std::size_t row) override {
    if (!batch.layout->delimited()) return NewForeignHead(batch, batch.rows[row]);
    if (batch.layout == layout_) return {};
    layout_ = batch.layout;
    // Files in a row share a header, whatever their titles.
    std::string names = AddedNames(*layout_);
    for (const HeadLine& line : layout_->head) {
      if (line.role == HeadRole::kNames) names += line.text;
    }
    if (names == names_) return {};
    names_ = names;
    std::string head(!std::exchange(started_, true) && layout_->byte_order_mark ? kByteOrderMark
                                                                                : "");
    for (const HeadLine& line : layout_->head) head += HeadText(*layout_, line) + layout_->line_end;
    return head;
  }

  std::size_t EncodeUnderHead(const Batch& batch, std::size_t row, Bytes& out) override {
    if (batch.layout->delimited()) return Encoder::EncodeUnderHead(batch, row, out);
    const auto channels_of = [&](std::size_t i) {
      return std::span(batch.channels.data() + batch.rows[i].first_cell, batch.rows[i].cell_count);
    };
    const std::span<const ChannelId> channels = channels_of(row);
    for (; row < batch.rows.size() && std::ranges::equal(channels_of(row), channels); ++row)
      EncodeForeignRow(batch, batch.rows[row], out);
    return row;
  }

  void Encode(const Batch& batch, Bytes& out) override {
    const Layout& layout = *batch.layout;
    if (!layout.delimited()) {
      for (const Row& row : batch.rows) EncodeForeignRow(batch, row, out);
      return;
    }
    const char separator = layout.separator;
    const std::string filler = separator == ' ' ? " NaN" : std::string(1, separator);
    // What stands between a row and the copy of a value that plainly passed.
    const std::string_view no_reason =
        layout.quoted_names ? "\"\"" : (separator == ' ' ? kNoReason : "");
    const std::string pass_text = fmt::format("{0}1{0}{1}{0}", separator, no_reason);
    std::array<char, 8> pass{};
    std::ranges::copy(pass_text, pass.begin());
    const std::size_t pass_size = pass_text.size();
    const bool quick =
        fields_.size() == 3 && layout.plain_numbers && layout.decimal_mark != separator;
    const bool bare = no_reason.empty() && layout.decimal_mark == '.';
    const std::size_t cell_room = fields_.size() * kLongestField;
    const char* const text = batch.text.data();
    const CellText* const texts = batch.texts.data();
    const std::uint32_t* const verdict_of = batch.verdict_of.data();
    const char line_end_first = layout.line_end.front();
    const std::size_t line_end_size = layout.line_end.size();

    for (const Row& stored_row : batch.rows) {
      const Row row = stored_row;
      char* at = out.Room(2 * std::size_t{row.text_size} + row.padding * filler.size() +
                          row.cell_count * cell_room);
      at = PutBlocks(at, {text + row.text_offset, row.seam});
      for (std::size_t i = 0; i < row.padding; ++i) at = Put(at, filler);
      for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
           ++cell) {
        if (verdict_of[cell] == 0 && quick) [[likely]] {
          const CellText value = texts[cell];
          std::memcpy(at, pass.data(), pass.size());
          at = PutBlock(at + pass_size, {text + value.offset, value.size});
        } else if (quick && bare && batch.VerdictOf(cell).keeps_value() &&
                   !batch.VerdictOf(cell).is_corrected()) {
          const Verdict& verdict = batch.VerdictOf(cell);
          at[0] = at[2] = separator;
          at[1] = static_cast<char>('0' + static_cast<int>(verdict.flag()));
          at = WriteReasons(at + 3, verdict.reasons, fields_[1].reasons);
          *at = separator;
          at = PutBlock(at + 1, batch.TextOf(texts[cell]));
        } else {
          at = WriteVerdict(at, batch, cell, layout);
        }
      }
      if ((!derived_.empty() || provisional_) && row.cell_count > 0) [[unlikely]] {
        out.EndAt(at);
        WriteDerived(batch, stored_row, out);
        WriteRevision(batch, row, out);
        at = out.Room(row.text_size);
      }
      if (row.seam < row.text_size) at = Put(at, batch.TextOf(row).substr(row.seam));
      at[0] = line_end_first;
      at[1] = '\n';
      out.EndAt(at + line_end_size);
    }
  }

 private:
  std::vector<std::string> AddedColumns(const Layout& layout) const {
    std::vector<std::string> names;
    for (const std::string& column : layout.checked_names) {
      for (const VerdictField& field : fields_) names.push_back(column + "_" + field.name);
    }
    for (const std::string& channel : derived_) {
      for (const VerdictField& field : derived_fields_) names.push_back(channel + field.name);
    }
    if (provisional_) names.insert(names.end(), kRevisionNames.begin(), kRevisionNames.end());
    return names;
  }

  std::string AddedNames(const Layout& layout) const {
    std::string names;
    for (const std::string& name : AddedColumns(layout))
      names += layout.separator + AsField(Inert(name), layout.separator, layout.quoted_names);
    return names;
  }

  std::string HeadText(const Layout& layout, const HeadLine& line) const {
    std::string text = line.text;
    if (line.role == HeadRole::kNothing) return text;
    const std::vector<std::string> names = AddedColumns(layout);
    const std::size_t added = names.size();
    if (line.role == HeadRole::kSeaBirdCount)
      return fmt::format("# nquan = {}", layout.column_count + added);
    if (line.role == HeadRole::kSeaBirdNames) {
      for (std::size_t i = 0; i < added; ++i) {
        text += fmt::format("{}# name {} = {}: editq", layout.line_end, layout.column_count + i,
                            names[i]);
      }
      return text;
    }

    // The new cells go after the last column, and before any trailing separators.
    text += '\n';
    const char* end = ScanField(text.data(), layout.separator).end;
    std::string cells;
    for (std::size_t column = 1; column < layout.column_count; ++column) {
      if (!IsLineEnd(*end)) {
        end = ScanField(end + 1, layout.separator).end;
      } else if (layout.separator != ' ') {
        cells += layout.separator;
      }
    }
    const auto seam =
        layout.separator == ' ' ? line.text.size() : static_cast<std::size_t>(end - text.data());
    if (line.role == HeadRole::kNames) cells += AddedNames(layout);
    for (std::size_t i = 0; i < added && line.role != HeadRole::kNames; ++i) {
      cells += layout.separator;
      if (line.role == HeadRole::kWidths) {
        cells += names[i].ends_with("_reason") || names[i] == kRevisionNames[1] ? "20s" : "14n";
      } else {
        cells += layout.separator == ' ' ? kNoReason
                                         : AsField("", layout.separator, layout.quoted_names);
      }
    }
    text.pop_back();
    return text.insert(seam, cells);
  }

  char* WriteVerdict(char* out, const Batch& batch, std::size_t cell, const Layout& layout) const {
    for (const VerdictField& field : fields_) out = WriteCell(out, field, &batch, cell, layout);
    return out;
  }

  std::string NewForeignHead(const Batch& batch, const Row& row) {
    Layout layout;
    std::string names = "time";
    for (std::size_t i = 0; i < row.cell_count; ++i) {
      layout.checked_names.push_back(ToUtf8(directory_.Name(batch.channels[row.first_cell + i])));
      names += "," + AsField(Inert(layout.checked_names.back()), ',');
    }
    if (row.cell_count == 0 || names == names_) return {};
    names_ = names;
    layout_.reset();
    started_ = true;
    return names + AddedNames(layout) + "\n";
  }

  void WriteDerived(const Batch& batch, const Row& row, Bytes& out) const {
    const auto index = static_cast<std::uint32_t>(&row - batch.rows.data());
    const auto [first, last] =
        std::equal_range(batch.derived_from.begin(), batch.derived_from.end(), index);
    for (const std::string& name : derived_) {
      auto cell = static_cast<std::size_t>(first - batch.derived_from.begin());
      const auto end = static_cast<std::size_t>(last - batch.derived_from.begin());
      while (cell < end && directory_.Name(batch.derived->channels[cell]) != name) ++cell;
      for (const VerdictField& field : derived_fields_) {
        out.EndAt(WriteCell(out.Room(kLongestField), field,
                            cell < end ? batch.derived.get() : nullptr, cell, *batch.layout));
      }
    }
  }

  void WriteRevision(const Batch& batch, const Row& row, Bytes& out) const {
    if (!provisional_) return;
    const Revision revision = batch.RevisionOf(row);
    const char separator = batch.layout->separator;
    const std::string time = FinalText(revision);
    out.Append(
        fmt::format("{0}{1}{0}{2}", separator, revision.number,
                    time.empty() && separator == ' ' ? kNoNumber : AsField(time, separator)));
  }

  void EncodeForeignRow(const Batch& batch, const Row& row, Bytes& out) {
    if (row.cell_count == 0) return;
    const Layout& layout = *batch.layout;
    char* at = out.Room(row.text_size + TimeWriter::kLongest +
                        row.cell_count * (fields_.size() + 1) * kLongestField);
    at = time_.Write(at, row.time);
    for (std::size_t i = 0; i < row.cell_count; ++i) {
      at = WriteNumber(Put(at, ","), batch.values[row.first_cell + i]);
    }
    for (std::size_t i = 0; i < row.cell_count; ++i)
      at = WriteVerdict(at, batch, row.first_cell + i, layout);
    out.EndAt(at);
    WriteDerived(batch, row, out);
    WriteRevision(batch, row, out);
    out.push_back('\n');
  }

  std::vector<VerdictField> fields_;
  std::vector<std::string> derived_;
  std::vector<VerdictField> derived_fields_;  // The first has the channel's own name.
  bool provisional_;
  const ChannelDirectory& directory_;
  std::shared_ptr<const Layout> layout_;
  std::string names_;  // The line of names last written.
  bool started_ = false;
  TimeWriter time_;
};

}  // namespace

std::unique_ptr<Encoder> MakeTableEncoder(const OutputOptions& options,
                                          const ChannelDirectory& directory) {
  return std::make_unique<TableEncoder>(options, directory);
}

}  // namespace editq
