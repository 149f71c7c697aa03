// How a Reader finds its input's format and layout, or takes them from what it recalls.
#include <algorithm>

#include "filter/errors.h"
#include "filter/formats/nmea/nmea.h"
#include "filter/formats/reader.h"
#include "filter/formats/table/known_table.h"
#include "filter/formats/table/row_fit.h"
#include "filter/formats/table/table_decoder.h"

namespace editq {
namespace {

constexpr std::string_view kFragmentCause = "it is only the end of a line";

std::string_view FirstLine(std::string_view lines) { return TakeLine(lines); }

std::size_t FirstLineBytes(std::string_view lines) {
  std::string_view rest = lines;
  TakeLine(rest);
  return lines.size() - rest.size();
}

bool SomeLineFits(std::string_view lines, const TableSpec& spec) {
  constexpr std::size_t kLinesToTry = 8;
  for (std::size_t i = 0; i < kLinesToTry && !lines.empty(); ++i) {
    if (FitsAsRow(TakeLine(lines), spec)) return true;
  }
  return false;
}

bool HasHeaderOf(std::string_view lines, const TableSpec& spec) {
  const auto names = std::ranges::find(spec.layout.head, HeadRole::kNames, &HeadLine::role);
  return names != spec.layout.head.end() && lines.find(names->text) != std::string_view::npos;
}

}  // namespace

void Reader::SkipPreamble() {
  std::string_view rest = lines_.lines();
  // A logger may come back without its preamble.
  if (context_.line == 1 && recalled_table_ && FitsAsRow(FirstLine(rest), recalled_table_->spec()))
    lines_to_skip_ = 0;
  for (; lines_to_skip_ > 0 && !rest.empty(); --lines_to_skip_, ++context_.line) TakeLine(rest);
  lines_.DropLines(lines_.lines().size() - rest.size());
}

void Reader::RejectFirstLine(std::string_view cause) {
  context_.Reject(FirstLine(lines_.lines()), cause);
  lines_.DropLines(FirstLineBytes(lines_.lines()));
  ++context_.line;
}

void Reader::StartTable(std::string_view remark) {
  const TableSpec& spec = table_->spec();
  context_.listener.Notice(std::string(remark) + EncodingRemark() + Summarise(spec));
  for (const std::string& warning : spec.warnings) context_.listener.Notice(warning);
  decoder_ = std::make_unique<TableDecoder>(spec, context_);
  learned_.kind = SourceMemory::Kind::kTable;
}

bool Reader::UseRecalledTable(bool resume) {
  table_ = std::move(recalled_table_);
  StartTable("as before: ");
  if (resume) decoder_->Resume(recalled_->state);
  reviewed_bytes_ = 0;
  return true;
}

std::optional<TableSpec> Reader::DetectAfresh(Patience patience, DateOrder order) {
  std::optional<Rereader> rereader;
  LineSource further;
  if (peek_ && !started_) {
    rereader.emplace(peek_, options_.max_line_bytes);
    further = [&] { return rereader->Next(); };
  }
  InputOptions options = options_;
  if (options.date_order == DateOrder::kUnknown) options.date_order = order;
  return DetectTable(lines_.lines(), options, patience, further);
}

// Dates that leave their order open are read as the source's earlier ones were.
std::optional<TableSpec> Reader::DetectWithKnownOrder(Patience patience) {
  const DateOrder known = learned_.clock.order;
  try {
    std::optional<TableSpec> spec = DetectAfresh(patience, DateOrder::kUnknown);
    if (spec || known == DateOrder::kUnknown) return spec;
  } catch (const InputError&) {
    if (known == DateOrder::kUnknown) throw;
    std::optional<TableSpec> spec = DetectAfresh(patience, known);
    if (spec) {
      spec->warnings.push_back("its dates are read as " +
                               std::string(kDateOrderNames[static_cast<std::size_t>(known)]) +
                               ", as the earlier ones were. --date-order settles it");
    }
    return spec;
  }
  return DetectAfresh(patience, known);
}

bool Reader::DetectDelimited(Patience patience) {
  const std::string_view lines = lines_.lines();
  const TableSpec* const before = recalled_table_ ? &recalled_table_->spec() : nullptr;
  const bool fits = before != nullptr && SomeLineFits(lines, *before);
  const bool familiar = fits || (before != nullptr && HasHeaderOf(lines, *before));
  std::optional<TableSpec> spec;
  try {
    spec = familiar && before->time.order != DateOrder::kUnknown
               ? DetectAfresh(patience, before->time.order)
               : DetectWithKnownOrder(patience);
    if (!spec) return false;
  } catch (const InputError&) {
    if (!fits) throw;
  } catch (const UsageError&) {
    if (!fits) throw;
  }
  if (fits && !(spec && spec->has_header)) {
    if (IsFragment(FirstLine(lines), *before)) RejectFirstLine(kFragmentCause);
    return UseRecalledTable(true);
  }
  recalled_table_.reset();
  spec->layout.byte_order_mark = bytes_.has_byte_order_mark();
  table_ = std::make_unique<KnownTable>(*std::move(spec), lines, options_);
  StartTable("");
  if (table()->fragment_bytes > 0) RejectFirstLine(kFragmentCause);
  // The decoder took this line for a header, and it has proved to be none.
  if (std::exchange(detected_line_, context_.line) == context_.line && table()->head_lines == 0)
    RejectFirstLine("it is neither a row nor a header");
  lines_.DropLines(table()->head_bytes);
  context_.line += table()->head_lines;
  reviewed_bytes_ = lines_.lines().size();
  if (table()->layout.newest_first) spool_ = std::make_unique<LineSpool>();
  return true;
}

bool Reader::DetectOtherFormat(Format format, Patience patience) {
  using Kind = SourceMemory::Kind;
  const bool known = recalled_ && recalled_->kind == Kind::kJson && format == Format::kJsonl;
  std::optional<std::string> key = known ? recalled_->text : "";
  if (format == Format::kJsonl && key->empty() && !(known && continuing_))
    key = FindJsonKey(lines_.lines(), options_, patience);
  if (!key) return false;
  decoder_ =
      format == Format::kJsonl ? MakeJsonDecoder(context_, *key) : MakeInfluxDecoder(context_);
  if (known) decoder_->Resume(recalled_->state);
  learned_.kind = format == Format::kJsonl ? Kind::kJson : Kind::kOther;
  learned_.text = key->substr(0, ChannelDirectory::kLongestName);
  context_.listener.Notice(bytes_.Remark() + std::string(NameOf(format)) +
                           (key->empty() ? "" : ", by " + Quoted(*key)));
  return true;
}

bool Reader::DetectNmea(Patience patience) {
  const bool known = continuing_ && recalled_ && recalled_->kind == SourceMemory::Kind::kNmea;
  decoder_ = MakeNmeaDecoder(context_, known ? "" : lines_.lines(), patience);
  if (!decoder_) return false;
  if (known) decoder_->Resume(recalled_->state);
  learned_.kind = SourceMemory::Kind::kNmea;
  context_.listener.Notice(bytes_.Remark() + "NMEA 0183");
  return true;
}

bool Reader::DetectAnyFormat(Patience patience) {
  const std::string_view lines = lines_.lines();
  const std::optional<Format> format =
      options_.format ? options_.format : SniffLineFormat(lines, patience >= Patience::kLittle);
  if (format == Format::kJsonl || format == Format::kInflux)
    return DetectOtherFormat(*format, patience);
  // With columns given by their places, sentences of one kind are a table like any other.
  const bool placed = format || !options_.names.empty() || !options_.time.empty();
  return !placed && StartsAsNmea(lines) ? DetectNmea(patience) : DetectDelimited(patience);
}

bool Reader::Detect() {
  if (lines_.lines().starts_with(kByteOrderMark)) lines_.DropLines(kByteOrderMark.size());
  if (lines_to_skip_ > 0) SkipPreamble();
  const Patience patience = drained_ ? Patience::kEnded : patience_;
  const std::string_view lines = lines_.lines();
  const std::size_t size = lines.size();
  if (size == 0) return false;
  const TableSpec* const before = recalled_table_ ? &recalled_table_->spec() : nullptr;
  const std::string_view head = before != nullptr ? recalled_table_->head() : "";
  if (before != nullptr && (continuing_ || FitsAsRow(FirstLine(lines), *before))) {
    UseRecalledTable(true);
  } else if (!head.empty() && lines.starts_with(head) &&
             FitsAsRow(FirstLine(lines.substr(head.size())), *before)) {
    context_.line += before->head_lines;
    lines_.DropLines(head.size());
    UseRecalledTable(false);
  } else {
    // Each attempt reads from the start, so the attempts thin out as the lines pile up.
    if (patience != Patience::kEnded && size < next_attempt_bytes_) return false;
    next_attempt_bytes_ = size + 1 + (patience == Patience::kPlenty || size > 4096 ? size / 2 : 0);
    if (!DetectAnyFormat(patience)) return false;
  }
  if (started_ || !continuing_) decoder_->Rejoin(learned_.clock);
  started_ = true;
  next_attempt_bytes_ = 0;
  return true;
}

// Returns how many bytes of the lines at hand the decoder may read.
std::size_t Reader::ReviewLayout() {
  const std::string_view lines = lines_.lines();
  if (learned_.kind != SourceMemory::Kind::kTable || !table_->open() || spool_) return lines.size();
  if (reviewed_bytes_ == 0 && Contradicts(FirstLine(lines), *table())) {
    reviewed_bytes_ = FirstLineBytes(lines);
    if (table_->Reconsider(lines.substr(0, reviewed_bytes_))) {
      const std::vector<std::int64_t> state = decoder_->State();
      StartTable("from line " + std::to_string(context_.line) + " on: ");
      decoder_->Resume(state);
    }
  }
  return reviewed_bytes_ + table_->TakeAgreeing(lines.substr(reviewed_bytes_));
}

}  // namespace editq
