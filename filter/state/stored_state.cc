#include "filter/state/stored_state.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/list.h"
#include "filter/state/stored_fields.h"

namespace editq {
namespace {

bool IsAmount(double value) { return value >= 0 && value < 1e30; }

void Store(const Series& series, stored::Channel& record) {
  record.mutable_x()->Add(series.x.data(), series.x.data() + series.size);
  record.mutable_y()->Add(series.y.data(), series.y.data() + series.size);
  record.mutable_samples()->Add(series.sample.data(), series.sample.data() + series.size);
  if (!series.residual.empty()) {
    record.mutable_residuals()->Add(series.residual.data(), series.residual.data() + series.size);
  }
  record.set_closed(static_cast<std::uint32_t>(series.closed));
  record.set_judged(static_cast<std::uint32_t>(series.judged));
  for (const Hole& hole : series.holes) {
    stored::Hole& to = *record.add_holes();
    to.set_sample(hole.sample);
    to.set_is_spike(hole.is_spike);
    to.set_x(hole.x);
  }
  record.set_usual_interval(series.usual_interval);
  record.set_settled(series.settled);
  record.set_nominated(series.nominated);
  record.set_streak(static_cast<std::uint32_t>(series.streak));
  record.set_last_level(series.last_level);
  record.set_step(series.step.step);
  record.set_step_sightings(static_cast<std::uint32_t>(series.step.sightings));
  record.set_step_absences(static_cast<std::uint32_t>(series.step.absences));
}

Series RestoredSeries(const stored::Channel& record) {
  Series series;
  series.x.assign(record.x().begin(), record.x().end());
  series.y.assign(record.y().begin(), record.y().end());
  series.sample.assign(record.samples().begin(), record.samples().end());
  series.residual.assign(record.residuals().begin(), record.residuals().end());
  series.size = series.x.size();
  series.closed = record.closed();
  series.judged = record.judged();
  for (const stored::Hole& hole : record.holes())
    series.holes.push_back({hole.sample(), hole.is_spike(), hole.x()});
  series.usual_interval = record.usual_interval();
  series.settled = record.settled();
  series.nominated = record.nominated();
  series.streak = record.streak();
  series.last_level = record.last_level();
  series.step = {record.step(), static_cast<int>(record.step_sightings() % 256),
                 static_cast<int>(record.step_absences() % 256)};

  Require(series.y.size() == series.size && series.sample.size() == series.size &&
              (series.residual.empty() || series.residual.size() == series.size) &&
              series.closed <= series.judged && series.judged <= series.size,
          "a window's sizes disagree");
  Require(std::ranges::all_of(series.x, IsAmount) && std::ranges::is_sorted(series.x) &&
              IsAmount(record.last_x()) &&
              (series.x.empty() || series.x.back() <= record.last_x()) &&
              std::ranges::all_of(series.holes, IsAmount, &Hole::x) &&
              std::ranges::is_sorted(series.holes, {}, &Hole::x) &&
              IsAmount(series.usual_interval) && IsAmount(record.last_step()),
          "a window's times are out of order");
  Require(std::ranges::all_of(series.y, [](double y) { return std::abs(y) <= kLargestCredible; }),
          "a window holds what is no number");
  return series;
}

// The samples that a list refers to must be in order, and not yet written.
class OrderCheck {
 public:
  explicit OrderCheck(const ChannelState& state)
      : taken_(state.taken), pending_(state.pushed - state.taken) {}

  void Next(SampleNumber sample) {
    const SampleNumber place = sample - taken_;
    Require(place >= least_ && place < pending_, "a window refers to a sample that isn't held");
    least_ = place + 1;
  }

 private:
  SampleNumber taken_;
  SampleNumber pending_;
  SampleNumber least_ = 0;
};

}  // namespace

void RequireKnown(Checks reasons) {
  Require(reasons >> (std::ssize(AllReasons()) - std::ranges::count(AllReasons(), "")) == 0,
          "a verdict has an unknown reason");
}

void Store(const ChannelState& state, stored::Channel& record) {
  record.set_pushed(state.pushed);
  record.set_taken(state.taken);
  record.set_started(state.started);
  record.set_last_time(state.checked_time);
  record.set_last_x(state.checked_x);
  record.set_last_step(state.last_step);
  if (state.leap) {
    record.mutable_leap()->set_time(state.leap->time);
    record.mutable_leap()->set_value(state.leap->value);
    record.mutable_leap()->set_number(state.leap->number);
  }
  record.set_late_count(state.late_count);
  record.set_late_time(state.late_time);
  for (const auto& [sample, verdict, excused, unsupported, evidence] : state.notes.all()) {
    stored::Note& note = *record.add_notes();
    note.set_sample(sample);
    note.set_reasons(verdict.reasons);
    note.set_failures(verdict.failures);
    note.set_skipped(verdict.skipped);
    note.set_excused(excused);
    note.set_unsupported(unsupported);
    if (evidence.rule != nullptr || evidence.size != 0 || evidence.usual != 0)
      ToRecord(evidence, *note.mutable_evidence());
    note.set_remarks(verdict.remarks);
    if (verdict.is_corrected()) note.set_corrected(verdict.corrected);
    note.set_estimate(verdict.estimate);
    note.set_uncertainty(verdict.uncertainty);
  }
  Store(state.series, record);
  ToRecord(state.profile, *record.mutable_profile());
  ToRecord(state.watch, *record.mutable_faults());
  if (state.detector) ToRecord(*state.detector, *record.mutable_detector());
  record.set_clock_unset(state.clock_unset);
  record.set_ready(state.notes.released - state.taken);
  for (std::size_t i = 0; i < state.queued; ++i) {
    record.mutable_queue()->add_times(state.times[i]);
    record.mutable_queue()->add_values(state.series.y[state.series.size + i]);
  }
  for (const std::unique_ptr<CheckMemory>& memory : state.memories) {
    if (memory) memory->Store(record);
  }
}

ChannelState Restored(const stored::Channel& record) {
  ChannelState state;
  const auto queued = static_cast<SampleNumber>(record.queue().times_size());
  state.pushed = record.pushed() - queued;
  state.taken = record.taken();
  state.started = record.started();
  state.checked_time = state.last_time = record.last_time();
  state.checked_x = record.last_x();
  state.last_step = record.last_step();
  state.late_count = record.late_count();
  state.late_time = record.late_time();
  state.series = RestoredSeries(record);
  state.clock_unset = record.clock_unset();
  Require(record.has_profile() && record.has_faults(), "what a channel has learned is missing");
  FromRecord(record.profile(), state.profile);
  FromRecord(record.faults(), state.watch);
  Require(static_cast<std::size_t>(state.profile.kind) < kKindNames.size() &&
              IsAmount(state.profile.period) && state.profile.baseline.interval > 0,
          "what a channel has learned makes no sense");
  if (record.has_detector()) {
    FromRecord(record.detector(), *(state.detector = std::make_shared<DetectorState>()));
    Require(state.detector->IsSound(record.has_leap() ? record.leap().number() : state.pushed),
            "what a channel has learned makes no sense");
  }
  state.notes.released = state.taken + record.ready();
  Require(record.queue().values_size() == record.queue().times_size() &&
              std::size_t{record.ready()} + queued + (record.has_leap() ? 1 : 0) <=
                  record.pushed() - state.taken,
          "more samples wait than are held");

  OrderCheck points(state);
  OrderCheck holes(state);
  OrderCheck notes(state);
  for (std::size_t i = state.series.closed; i < state.series.size; ++i)
    points.Next(state.series.sample[i]);
  for (const Hole& hole : state.series.holes) holes.Next(hole.sample);
  if (record.has_leap()) {
    state.leap = {record.leap().time(), record.leap().value(), record.leap().number()};
    points.Next(state.leap->number);
    holes.Next(state.leap->number);
  }
  for (const stored::Note& note : record.notes()) {
    notes.Next(note.sample());
    RequireKnown(note.reasons());
    Note& restored = state.notes.At(note.sample()) = {
        note.sample(),
        {note.reasons(), note.failures(), note.skipped(), note.estimate(), note.uncertainty(),
         note.has_corrected() ? note.corrected() : kNoValue, note.remarks()},
        note.excused(),
        note.unsupported()};
    FromRecord(note.evidence(), restored.evidence);
  }
  return state;
}

void Store(const Layout& layout, stored::Layout& record) {
  record.set_format(static_cast<std::uint32_t>(layout.format));
  record.set_separator(static_cast<unsigned char>(layout.separator));
  record.set_decimal_mark(static_cast<unsigned char>(layout.decimal_mark));
  record.set_plain_numbers(layout.plain_numbers);
  record.set_quoted_names(layout.quoted_names);
  record.set_byte_order_mark(layout.byte_order_mark);
  record.set_keyed(layout.keyed);
  record.set_column_count(layout.column_count);
  record.set_line_end(layout.line_end);
  record.set_zone(layout.zone);
  record.set_date_order(static_cast<std::uint32_t>(layout.date_order));
  for (const HeadLine& line : layout.head) {
    record.add_head_lines(line.text);
    record.add_head_roles(static_cast<std::uint32_t>(line.role));
  }
  for (const std::string& name : layout.checked_names) record.add_checked_names(name);
}

Layout Restored(const stored::Layout& record) {
  constexpr std::uint32_t kMostColumns = 1U << 24U;
  const std::string& end = record.line_end();
  Require(record.format() < kFormatNames.size() &&
              record.head_lines_size() == record.head_roles_size() &&
              (end == "\n" || end == "\r" || end == "\r\n") && record.column_count() < kMostColumns,
          "a layout is not one that editq reads");
  Layout layout;
  layout.format = static_cast<Format>(record.format());
  layout.separator = static_cast<char>(record.separator());
  layout.decimal_mark = static_cast<char>(record.decimal_mark());
  layout.plain_numbers = record.plain_numbers();
  layout.quoted_names = record.quoted_names();
  layout.byte_order_mark = record.byte_order_mark();
  layout.keyed = record.keyed();
  layout.column_count = record.column_count();
  layout.line_end = end;
  layout.zone = record.zone();
  layout.date_order = static_cast<DateOrder>(record.date_order() % kDateOrderNames.size());
  for (int i = 0; i < record.head_lines_size(); ++i) {
    Require(record.head_roles(i) <= static_cast<std::uint32_t>(HeadRole::kSeaBirdNames),
            "a header is of no known kind");
    layout.head.push_back({record.head_lines(i), static_cast<HeadRole>(record.head_roles(i))});
  }
  layout.checked_names.assign(record.checked_names().begin(), record.checked_names().end());
  return layout;
}

void Store(const AccumulatorState& state, stored::Analysis& record) {
  const auto store = [](const auto& from, stored::Samples& to) {
    to.mutable_times()->Add(from.times.begin(), from.times.end());
    to.mutable_values()->Add(from.values.begin(), from.values.end());
  };
  for (const AccumulatorState::Queue& queue : state.queues) store(queue, *record.add_queues());
  store(state, *record.mutable_rows());
  record.set_left_out(state.left_out);
  record.set_fresh(state.fresh);
  if (state.start) record.set_start(*state.start);
  if (state.overflowed) record.set_overflowed(*state.overflowed);
}

AccumulatorState Restored(const stored::Analysis& record) {
  const auto restore = [](const stored::Samples& from, auto& to, std::size_t width) {
    to.times.assign(from.times().begin(), from.times().end());
    to.values.assign(from.values().begin(), from.values().end());
    Require(to.values.size() == width * to.times.size(), "an analysis's sizes disagree");
  };
  AccumulatorState state;
  for (const stored::Samples& queue : record.queues())
    restore(queue, state.queues.emplace_back(), 1);
  restore(record.rows(), state, state.queues.size());
  state.left_out = record.left_out();
  state.fresh = record.fresh();
  if (record.has_start()) state.start = record.start();
  if (record.has_overflowed()) state.overflowed = record.overflowed();
  return state;
}

}  // namespace editq
