#include "filter/formats/table/known_table.h"

#include "filter/errors.h"
#include "filter/formats/table/detect.h"
#include "filter/formats/table/row_fit.h"

namespace editq {
namespace {

constexpr std::size_t kMostKeptBytes = std::size_t{255} << 10U;
// A layout stands once this much has agreed with it, or this many lines have failed to change it.
constexpr std::size_t kSettlingBytes = std::size_t{16} << 10U;
constexpr std::size_t kMostDoubts = 16;

// The whole lines at the start of `text` that fit in `bytes`, and at most `count` of them.
std::string_view LeadingLines(std::string_view text, std::size_t bytes, std::size_t count) {
  std::size_t size = 0;
  for (std::string_view rest = text; !rest.empty() && count > 0; --count) {
    TakeLine(rest);
    if (text.size() - rest.size() > bytes) break;
    size = text.size() - rest.size();
  }
  return text.substr(0, size);
}

bool ReadAlike(const TableSpec& a, const TableSpec& b) {
  const auto essence = [](const TableSpec& spec) {
    std::vector<std::pair<bool, TimePart>> columns;
    for (const ColumnSpec& column : spec.columns)
      columns.emplace_back(column.has_numbers, column.time_part);
    return std::tuple(Describe(spec), columns, spec.only_key, spec.numbers.either_mark,
                      spec.numbers.grouped, spec.marked_numbers, spec.time.unit, spec.time.dates,
                      spec.row_interval);
  };
  return a.layout == b.layout && essence(a) == essence(b);
}

std::optional<TableSpec> DetectKnown(std::string_view lines, InputOptions options, DateOrder order,
                                     bool provisional, bool byte_order_mark) {
  if (options.date_order == DateOrder::kUnknown) options.date_order = order;
  try {
    std::optional<TableSpec> spec =
        DetectTable(lines, options, provisional ? Patience::kNone : Patience::kEnded);
    if (spec) spec->layout.byte_order_mark = byte_order_mark;
    return spec;
  } catch (const InputError&) {
    return std::nullopt;
  } catch (const UsageError&) {
    return std::nullopt;
  }
}

}  // namespace

KnownTable::KnownTable(TableSpec spec, std::string_view lines, const InputOptions& options)
    : spec_(std::move(spec)),
      options_(options),
      lines_(LeadingLines(lines.substr(spec_.fragment_bytes, spec_.sample_bytes), kMostKeptBytes,
                          SIZE_MAX)) {}

std::unique_ptr<KnownTable> KnownTable::Recalled(const SourceMemory& memory,
                                                 const InputOptions& options) {
  const std::string& text = memory.text;
  if (memory.kind != SourceMemory::Kind::kTable || text.empty() || !IsLineEnd(text.back()) ||
      text.size() > kMostKeptBytes || (options.format && options.format > Format::kRecords)) {
    return nullptr;
  }
  const bool ordered =
      !memory.state.empty() && memory.state[0] > 0 && memory.state[0] < std::ssize(kDateOrderNames);
  std::optional<TableSpec> spec = DetectKnown(
      text, options, ordered ? static_cast<DateOrder>(memory.state[0]) : DateOrder::kUnknown,
      memory.provisional, memory.byte_order_mark);
  if (!spec || spec->layout.newest_first) return nullptr;
  return std::make_unique<KnownTable>(*std::move(spec), text, options);
}

std::optional<TableSpec> KnownTable::DetectAgain(std::string_view lines) const {
  return DetectKnown(lines, options_, spec_.time.order, spec_.provisional,
                     spec_.layout.byte_order_mark);
}

bool KnownTable::open() const {
  return spec_.provisional && doubts_ < kMostDoubts && lines_.size() > spec_.head_bytes &&
         lines_.size() < std::min(spec_.head_bytes + kSettlingBytes, kMostKeptBytes);
}

std::size_t KnownTable::TakeAgreeing(std::string_view lines) {
  std::string_view rest = lines;
  while (open() && !rest.empty()) {
    const std::string_view from = rest;
    if (Contradicts(TakeLine(rest), spec_)) return lines.size() - from.size();
    lines_ += from.substr(0, from.size() - rest.size());
  }
  return lines.size();
}

bool KnownTable::Reconsider(std::string_view line) {
  ++doubts_;
  if (lines_.size() + line.size() > kMostKeptBytes) return false;
  const std::size_t before = lines_.size();
  lines_ += line;
  std::optional<TableSpec> spec = DetectAgain(lines_);
  if (!spec || spec->fragment_bytes + spec->head_bytes > before || spec->layout.newest_first ||
      (spec_.has_header && !spec->has_header) || ReadAlike(*spec, spec_) ||
      Contradicts(TakeLine(line), *spec)) {
    return false;
  }
  lines_.erase(0, spec->fragment_bytes);
  spec_ = *std::move(spec);
  digest_.reset();
  return true;
}

const std::string& KnownTable::Digest() const {
  if (digest_) return *digest_;
  const std::string_view all = LeadingLines(lines_, kMostKeptBytes, SIZE_MAX);
  for (const std::size_t rows : {2U, 8U, 32U, 128U}) {
    const std::string_view some = LeadingLines(all, SIZE_MAX, spec_.head_lines + rows);
    const std::optional<TableSpec> spec = DetectAgain(some);
    if (spec && ReadAlike(*spec, spec_)) return digest_.emplace(some);
  }
  return digest_.emplace(all);
}

}  // namespace editq
