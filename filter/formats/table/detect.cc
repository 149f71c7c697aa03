#include "filter/formats/table/detect.h"

#include <algorithm>

#include "filter/errors.h"
#include "filter/formats/table/dialects/dialect.h"
#include "filter/formats/table/preamble.h"
#include "filter/formats/table/row_fit.h"
#include "filter/formats/table/time/date_order.h"
#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

bool IsNewestFirst(const TableSample& sample, const TableSpec& spec) {
  // Rows that take their date from those above them can't be turned round.
  if (spec.time.dates == Dates::kCarried || spec.segmented) return false;
  const TimeTrial trial = TryReading(sample, ReadingOf(spec));
  return trial.falls >= 2 && trial.falls > 4 * trial.rises;
}

void PassRevisionsThrough(TableSpec& spec) {
  for (std::size_t i = 1; i < spec.columns.size(); ++i) {
    if (spec.columns[i].name != "final_until" || spec.columns[i - 1].name != "revision") continue;
    PassThrough(spec.columns[i - 1], "an earlier verdict");
    PassThrough(spec.columns[i], "an earlier verdict");
    spec.revised = true;
  }
}

void SetLineEnd(std::string_view lines, const TableSample& sample, Layout& layout) {
  const SampleLine& first = sample.lines[0];
  layout.line_end = lines.substr(first.text.size(), first.end - first.text.size());
  const auto names = std::ranges::find(layout.head, HeadRole::kNames, &HeadLine::role);
  layout.quoted_names =
      names != layout.head.end() && names->text.starts_with('"') && names->text.ends_with('"');
}

}  // namespace

std::optional<TableSpec> DetectFromStart(std::string_view lines, const InputOptions& options,
                                         Patience patience, const LineSource& further) {
  TableSample sample;
  const bool complete = TakeSample(lines, sample.lines) || patience == Patience::kEnded;
  if (!complete && (patience == Patience::kPlenty || sample.lines.empty())) return std::nullopt;
  sample.partial = !complete;

  TableSpec spec;
  spec.provisional = sample.partial;
  spec.sample_bytes = sample.lines.empty() ? 0 : sample.lines.back().end;
  spec.layout.separator = options.separator != 0 ? options.separator : FindSeparator(sample.lines);
  CutIntoCells(sample.lines, spec.layout.separator);
  if (sample.lines.empty() || !FindHead(sample, options, spec)) {
    if (!complete) return std::nullopt;
    throw InputError("nothing readable: no line holds a time or a number");
  }
  SetLineEnd(lines, sample, spec.layout);
  ApplyDialect(sample, options, false, spec);
  PassRevisionsThrough(spec);
  TakeDeclaredMissing(spec);
  FindNumberStyle(sample, options, spec);
  // Even for an analysis, a revision is known by its time.
  InputOptions timing = options;
  timing.for_analysis = options.for_analysis && !spec.revised;
  FindTime(sample, timing, spec);
  ApplyDialect(sample, options, true, spec);
  FindRoles(sample, options, spec);
  if (spec.time.order == DateOrder::kUnknown &&
      !FindDateOrder(sample, lines.substr(spec.head_bytes), patience, further, spec)) {
    return std::nullopt;
  }
  if (spec.time.dates == Dates::kCarried && sample.rows[0]->new_day)
    spec.time.first_day = sample.rows[0]->new_day->MidnightIn(spec.time.order);
  spec.layout.zone = spec.time.zone.name();
  spec.layout.date_order = spec.time.order;
  CheckGuess(sample, options, spec);
  // A short file that may yet grow is all there; a short pipe is not.
  spec.layout.newest_first =
      !options.shared && (complete || further) && IsNewestFirst(sample, spec);
  if (options.format == Format::kTable) spec.layout.format = Format::kTable;
  const SampleLine& row = *sample.rows.back();
  TimeReader reader(spec.time);
  spec.row_time = TimeOfCells(row.cells, spec, reader);
  spec.lead_size = row.cells[0].size();
  return spec;
}

}  // namespace editq
