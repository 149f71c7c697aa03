#include "filter/analysis/accumulator.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/io/log.h"
#include "filter/text/text.h"
#include "filter/text/time/calendar.h"

namespace editq {

Accumulator::Accumulator(const AnalysisOptions& options, std::function<void(Window)> emit)
    : name_(options.name),
      options_(options.window),
      names_(options.Channels()),
      identity_(fmt::format("{}\n{}\n{} {} {}", options.name, Join(names_, "\n"),
                            options_.timed ? "ns" : "rows", options_.length, options_.step)),
      emit_(std::move(emit)) {
  state_.queues.resize(names_.size());
}

void Accumulator::Add(std::size_t column, Nanoseconds time, double value) {
  // How far one channel may run ahead of another before its oldest samples are given up.
  constexpr std::size_t kLongestQueue = 200'000;
  AccumulatorState::Queue& queue = state_.queues[column];
  if (queue.times.size() == kLongestQueue) {
    queue.times.pop_front();
    queue.values.pop_front();
    ++state_.left_out;
  }
  queue.times.push_back(time);
  queue.values.push_back(value);
  if (queue.times.size() == 1) Align();
}

void Accumulator::Align() {
  constexpr std::size_t kRoundsBeforeHint = 10;
  using Queue = AccumulatorState::Queue;
  std::vector<Queue>& queues = state_.queues;
  while (std::ranges::none_of(queues, [](const Queue& queue) { return queue.times.empty(); })) {
    const auto [oldest, newest] = std::ranges::minmax_element(
        queues, {}, [](const Queue& queue) { return queue.times.front(); });
    const Nanoseconds oldest_time = oldest->times.front();
    const double spread = Elapsed(oldest_time, newest->times.front());
    const bool aligned = spread <= static_cast<double>(options_.tolerance);
    if (aligned) {
      gap_.Aligned();
      AddRow(queues[0].times.front());
    } else {
      ++state_.left_out;
    }
    for (Queue& queue : queues) {
      if (!aligned && queue.times.front() != oldest_time) continue;
      if (!aligned) gap_.Missed(static_cast<std::size_t>(&queue - queues.data()), spread / kSecond);
      queue.times.pop_front();
      queue.values.pop_front();
    }
    if (!aligned) HintAtTolerance(kRoundsBeforeHint);
  }
}

void Accumulator::HintAtTolerance(std::size_t rounds) {
  if (const std::optional<std::string> hint = gap_.TakeHint(rounds))
    Say(fmt::format("the analysis {} gets no rows: {}", Quoted(name_), *hint));
}

void Accumulator::AddRow(Nanoseconds time) {
  if (options_.timed) CloseSpansBefore(time);
  if (std::ranges::any_of(state_.queues,
                          [](const auto& queue) { return std::isnan(queue.values.front()); })) {
    ++state_.left_out;
    return;
  }
  ++state_.fresh;
  state_.times.push_back(time);
  for (const AccumulatorState::Queue& queue : state_.queues)
    state_.values.push_back(queue.values.front());
  if (options_.timed && state_.times.size() > options_.max_rows) {
    state_.overflowed = state_.times.front();
    DropRows(1);
  } else if (!options_.timed && std::ssize(state_.times) >= options_.length) {
    Emit(true);
    DropRows(static_cast<std::size_t>(options_.step));
  }
}

// Spans start at whole multiples of the step since 1970, so hourly ones start on the hour.
void Accumulator::CloseSpansBefore(Nanoseconds time) {
  if (state_.start &&
      (time < *state_.start || (!state_.times.empty() && time < state_.times.back())))
    Finish();
  while (state_.start && Elapsed(*state_.start, time) >= static_cast<double>(options_.length)) {
    Emit(true);
    *state_.start += options_.step;
    DropRows(static_cast<std::size_t>(std::ranges::lower_bound(state_.times, *state_.start) -
                                      state_.times.begin()));
    if (state_.times.empty()) state_.start.reset();
  }
  if (!state_.start)
    state_.start =
        FloorDivide(std::max(time, INT64_MIN + options_.step), options_.step) * options_.step;
  state_.start = std::min(*state_.start, time);
}

void Accumulator::DropRows(std::size_t count) {
  state_.times.erase(state_.times.begin(),
                     state_.times.begin() + static_cast<std::ptrdiff_t>(count));
  state_.values.erase(state_.values.begin(),
                      state_.values.begin() + static_cast<std::ptrdiff_t>(count * names_.size()));
}

void Accumulator::Emit(bool complete) {
  Window window;
  window.complete = complete;
  window.start = state_.start.value_or(state_.times.empty() ? 0 : state_.times.front());
  window.end = state_.start ? std::min(window.start, INT64_MAX - options_.length) + options_.length
                            : (state_.times.empty() ? 0 : state_.times.back());
  window.data.names = names_;
  window.data.left_out = std::exchange(state_.left_out, 0);
  state_.fresh = 0;
  if (state_.overflowed && *state_.overflowed >= window.start) {
    window.problem =
        fmt::format("the window has more than {} rows (max_rows)", WithCommas(options_.max_rows));
    return emit_(std::move(window));
  }
  window.data.columns.resize(names_.size());
  auto value = state_.values.begin();
  for (std::size_t row = 1; row <= state_.times.size(); ++row) {
    window.data.rows.push_back(row);
    for (std::vector<double>& column : window.data.columns) column.push_back(*value++);
  }
  emit_(std::move(window));
}

void Accumulator::Finish() {
  if (!gap_.ever_aligned()) HintAtTolerance(1);
  if (state_.fresh > 0 && (options_.timed || options_.step == options_.length ||
                           std::ssize(state_.times) == static_cast<std::int64_t>(state_.fresh))) {
    Emit(false);
  }
  DropRows(state_.times.size());
  state_.fresh = 0;
  state_.start.reset();
  state_.overflowed.reset();
}

}  // namespace editq
