#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "filter/model/batch.h"
#include "filter/pipeline/notes.h"
#include "filter/pipeline/series.h"
#include "filter/pipeline/standard_checks.h"
#include "filter/pipeline/window_editor.h"

namespace editq {

struct Sample {
  Nanoseconds time = 0;
  double value = 0;
  SampleNumber number = 0;
};

// All that a channel remembers, and so all that a checkpoint stores of it.
struct ChannelState {
  SampleNumber pushed = 0;
  SampleNumber taken = 0;
  Nanoseconds last_time = 0;  // Of the last sample that was in order.
  double last_x = 0;          // The same instant in the series' terms.
  Notes notes;
  Series series;
  bool started = false;
  double last_step = 0;
  // A sample far ahead in time: a gap or a glitch of the clock, as the next one will tell.
  std::optional<Sample> leap;
  // Late samples in a row with rising times, which may be a clock that was set back.
  std::uint32_t late_count = 0;
  Nanoseconds late_time = 0;
  std::unique_ptr<StandardHistory> standard;  // Only if one of those checks is on.
};

// Checks one channel. Samples go in, and their verdicts come out in the same order, some time
// later.
class alignas(64) ChannelFilter {
 public:
  ChannelFilter(std::shared_ptr<const ChannelPlan> plan, Workspace& workspace,
                ChannelState state = {});

  // Pushes values[0], values[stride], ... at the times of `rows`.
  void Push(std::span<const Row> rows, const double* values, std::size_t stride);
  void Push(Nanoseconds time, double value) {
    if (!ordinary_.Holds(time, state_.last_time, value)) [[unlikely]] {
      Examine(time, value);
      return;
    }
    Series& series = state_.series;
    const std::size_t i = series.size++;
    state_.last_x += static_cast<double>(time - state_.last_time);
    series.x[i] = state_.last_x;
    series.y[i] = value;
    series.sample[i] = state_.pushed++;
    state_.last_time = time;
    if (series.size == due_) Advance();
  }

  // With many channels, each one's state has left the cache by its next turn. The first of these
  // fetches the filter itself, and the second, some time later, where its next samples will go.
  // Unless they are inlined, GCC takes such functions to do nothing, and drops the calls.
  [[gnu::always_inline]] void Prefetch() const {
    for (std::size_t offset = 0; offset < kHotBytes; offset += kCacheLine)
      __builtin_prefetch(reinterpret_cast<const char*>(this) + offset);
  }
  [[gnu::always_inline]] void PrefetchSeries(bool whole) const {
    const Series& series = state_.series;
    for (std::size_t i = whole ? 0 : series.size; i < (whole ? series.x.size() : series.size + 1);
         i += kCacheLine / sizeof(double)) {
      __builtin_prefetch(series.x.data() + i);
      __builtin_prefetch(series.y.data() + i);
      __builtin_prefetch(series.sample.data() + i);
    }
  }

  // Judges what is held on the samples at hand. The channel keeps its history.
  void Flush();
  void Reconfigure(std::shared_ptr<const ChannelPlan> plan);

  // How many verdicts can be taken, and how many samples still wait for theirs.
  std::size_t ready() const { return released_ - state_.taken; }
  std::size_t held() const { return state_.pushed - released_; }

  // Takes `count` verdicts, and calls visit(i, verdict) for each that is more than a plain pass.
  template <typename Visitor>
  void Take(std::size_t count, const Visitor& visit) {
    const SampleNumber first = state_.taken;
    for (; annotate_all_ && state_.taken - first < count; ++state_.taken) {
      const bool noted = state_.notes.HasBefore(state_.taken + 1);
      Verdict verdict = noted ? state_.notes.Pop().verdict : Verdict{};
      verdict.skipped |= plan_->skipped;
      visit(std::size_t{state_.taken - first}, verdict);
    }
    state_.taken = first + static_cast<SampleNumber>(count);
    while (state_.notes.HasBefore(state_.taken)) [[unlikely]] {
        Note note = state_.notes.Pop();
        note.verdict.skipped |= plan_->skipped;
        visit(std::size_t{note.sample - first}, note.verdict);
      }
  }

  // Takes one verdict, if it is ready and a plain pass.
  bool TakePlainPass() {
    if (ready() == 0 || annotate_all_ || state_.notes.HasBefore(state_.taken + 1)) return false;
    ++state_.taken;
    return true;
  }

  // In nanoseconds; 0 until there have been two samples.
  double UsualInterval() const;
  const ChannelPlan& plan() const { return *plan_; }
  const ChannelState& state() const { return state_; }

 private:
  static constexpr std::size_t kCacheLine = 64;
  static constexpr std::size_t kHotBytes = 3 * kCacheLine;

  // The samples that need no more than to join the series.
  struct Ordinary {
    bool Holds(Nanoseconds time, Nanoseconds last_time, double value) const {
      return static_cast<std::uint64_t>(time) - static_cast<std::uint64_t>(last_time) - 1 < step &&
             values.Holds(value);
    }

    std::uint64_t step = 0;  // The longest. 0 sends every sample to Examine.
    Band values;
  };

  WindowEditor Editor() { return {*plan_, state_.series, state_.notes, *workspace_}; }
  std::size_t AppendOrdinary(std::span<const Row> rows, const double* value, std::size_t stride);
  void Advance();
  void Examine(Nanoseconds time, double value);
  bool IsOverdue() const;
  void Order(const Sample& sample);
  bool IsSetBack(Nanoseconds time);
  void Admit(const Sample& sample);
  void SetAside(const Sample& sample);
  bool IsPresent(const Sample& sample);
  bool CheckRange(const Sample& sample);
  bool CheckStandard(const Sample& sample, bool present, double step);
  double LongestGap() const;
  std::uint64_t LongestOrdinaryStep() const;
  void Refresh();
  void Release();

  Ordinary ordinary_;
  std::size_t due_ = 0;
  SampleNumber released_ = 0;
  bool annotate_all_ = false;  // Even a plain pass must say which checks ran.
  ChannelState state_;
  std::shared_ptr<const ChannelPlan> plan_;
  Workspace* workspace_;
};

}  // namespace editq
