#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "filter/analysis/analysis_options.h"
#include "filter/analysis/clock_gap.h"
#include "filter/analysis/data_table.h"

namespace editq {

// Rows that are ready for an analysis.
struct Window {
  Selection data;
  // For a count of rows, the first and last rows' times. For a span of time, its bounds.
  Nanoseconds start = 0;
  Nanoseconds end = 0;
  bool complete = true;  // False if the input ended within it.
  std::string problem;   // Why it can't be analysed, if that is already known.
};

// All that an accumulator remembers, and so all that a checkpoint stores of it.
struct AccumulatorState {
  // Samples that wait for the other channels'. NaN is a failed or missing one.
  struct Queue {
    std::deque<Nanoseconds> times;
    std::deque<double> values;
  };

  std::vector<Queue> queues;
  std::deque<Nanoseconds> times;          // Of the rows so far,
  std::deque<double> values;              // and their values, row after row.
  std::uint64_t left_out = 0;             // Since the last window.
  std::uint64_t fresh = 0;                // Rows that no window has had yet.
  std::optional<Nanoseconds> start;       // Of the current span of time.
  std::optional<Nanoseconds> overflowed;  // The last time for which a row found no room.
};

// Aligns some channels' samples into rows, and the rows into windows.
class Accumulator {
 public:
  Accumulator(const AnalysisOptions& options, std::function<void(Window)> emit);

  // Each channel's samples must come in order, but channels may lag one another.
  void Add(std::size_t column, Nanoseconds time, double value);
  // The input has ended: gives the unfinished window, if it has anything new.
  void Finish();

  // Equal for accumulators that can take over each other's state.
  const std::string& identity() const { return identity_; }
  AccumulatorState& state() { return state_; }
  const AccumulatorState& state() const { return state_; }

 private:
  void Align();
  void HintAtTolerance(std::size_t rounds);
  void AddRow(Nanoseconds time);
  void CloseSpansBefore(Nanoseconds time);
  void Emit(bool complete);
  void DropRows(std::size_t count);

  std::string name_;
  WindowOptions options_;
  std::vector<std::string> names_;
  std::string identity_;
  std::function<void(Window)> emit_;
  AccumulatorState state_;
  ClockGap gap_{names_.size()};
};

}  // namespace editq
