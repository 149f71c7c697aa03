#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "filter/model/batch.h"
#include "filter/pipeline/channel_state.h"
#include "filter/pipeline/window_editor.h"

namespace editq {

class Detector;

// Checks one channel. Samples go in, and their verdicts come out in the same order, some time
// later.
class alignas(64) ChannelFilter {
 public:
  // With a `record`, the checks take their memories from it, and its queue is pushed again.
  ChannelFilter(std::shared_ptr<const ChannelPlan> plan, Workspace& workspace,
                ChannelState state = {}, const stored::Channel* record = nullptr);

  // Pushes values[0], values[stride], ... at the times of `rows`.
  void Push(std::span<const Row> rows, const double* values, std::size_t stride);
  // The same on another thread, with that one's work arrays.
  void Push(std::span<const Row> rows, const double* values, std::size_t stride,
            Workspace& borrowed) {
    Workspace* const own = std::exchange(workspace_, &borrowed);
    Push(rows, values, stride);
    workspace_ = own;
  }
  void Push(Nanoseconds time, double value) {
    if (!ordinary_.Holds(time, state_.last_time, value)) [[unlikely]] {
      Examine(time, value);
      return;
    }
    Series& series = state_.series;
    const std::size_t i = series.size + state_.queued;
    series.x[i] = series.x[i - 1] + static_cast<double>(time - state_.last_time);
    series.y[i] = value;
    state_.times[state_.queued] = state_.last_time = time;
    ++state_.pushed;
    if (++state_.queued == block_size_) Advance();
  }

  // With many channels, each one's state has left the cache by its next turn. The first of these
  // fetches the filter itself, and the second, some time later, where its next samples will go.
  // Unless they are inlined, GCC takes such functions to do nothing, and drops the calls.
  [[gnu::always_inline]] void Prefetch() const {
    for (std::size_t offset = 0; offset < kHotBytes; offset += kCacheLine)
      __builtin_prefetch(reinterpret_cast<const char*>(this) + offset);
  }
  [[gnu::always_inline]] void PrefetchSeries(bool whole) const {
    __builtin_prefetch(state_.times.data() + state_.queued);
    const Series& series = state_.series;
    __builtin_prefetch(series.x.data() + series.size + state_.queued);
    __builtin_prefetch(series.y.data() + series.size + state_.queued);
    for (std::size_t i = 0; whole && i < series.x.size(); i += kCacheLine / sizeof(double)) {
      __builtin_prefetch(state_.times.data() + std::min(i, block_size_));
      __builtin_prefetch(series.x.data() + i);
      __builtin_prefetch(series.y.data() + i);
      __builtin_prefetch(series.sample.data() + i);
    }
  }

  // Judges what is held on the samples at hand. The channel keeps its history.
  void Flush();
  // The same for the samples that only detection holds.
  void Hurry() { Settle(true); }
  // Releases the samples that detection holds only as a matter of course.
  void Relax();
  void Reconfigure(std::shared_ptr<const ChannelPlan> plan);

  // Late samples up to that time are known to be sent again, and say nothing of the clock.
  void ExpectRepeats(std::optional<Nanoseconds> until) { repeats_until_ = until; }

  // How many verdicts can be taken, and how many samples still wait for theirs.
  std::size_t ready() const { return Decided() - state_.taken; }
  std::size_t held() const { return state_.pushed - Decided(); }

  // Whether detection, or a wait for other channels, holds samples that the window has done with.
  bool delayed() const { return delayed_ || Decided() != state_.notes.released; }

  // Only the verdicts before `end` are ready, since others have a say in the rest. With none, all
  // are.
  void Gate(std::optional<SampleNumber> end) { gate_ = end; }
  // For them to complete.
  Note& NoteOn(SampleNumber sample) { return state_.notes.At(sample); }

  // Takes `count` verdicts. Each that is more than a plain pass is added to `verdicts`, and then
  // visit(i, note) is called.
  template <typename Visitor>
  void Take(std::size_t count, Column<Verdict>& verdicts, const Visitor& visit) {
    static constexpr Note kPlain;
    const SampleNumber first = state_.taken;
    const SampleNumber end = state_.taken += static_cast<SampleNumber>(count);
    if (!annotate_all_ && !state_.notes.HasBefore(end)) return;
    const std::span<const Note> notes = state_.notes.all();
    std::size_t used = 0;
    for (SampleNumber sample = first; sample != end; ++sample) {
      const bool more = used < notes.size() && Earlier(notes[used].sample, end);
      if (!annotate_all_ && !more) break;
      if (!annotate_all_) sample = notes[used].sample;
      const Note& note = more && notes[used].sample == sample ? notes[used++] : kPlain;
      verdicts.push_back(note.verdict);
      Verdict& verdict = verdicts[verdicts.size() - 1];
      note.Complete(verdict);
      verdict.skipped |= plan_->skipped;
      visit(std::size_t{sample - first}, note);
    }
    state_.notes.DropFront(used);
  }

  // The same, with each note's verdict made final.
  template <typename Visitor>
  void Take(std::size_t count, const Visitor& visit) {
    Column<Verdict> verdicts;
    Take(count, verdicts, [&](std::size_t i, Note note) {
      note.verdict = verdicts[0];
      verdicts.clear();
      visit(i, note);
    });
  }

  // Takes one verdict, if it is ready and a plain pass.
  bool TakePlainPass() {
    if (ready() == 0 || annotate_all_ || watching_ || state_.notes.HasBefore(state_.taken + 1))
      return false;
    ++state_.taken;
    return true;
  }

  // The verdict so far of a sample that has not been taken.
  Verdict Peek(SampleNumber sample) const;
  // The first sample that the window has yet to judge or replace.
  SampleNumber InWindow() const { return LeftWindow(Checked()); }
  // For a preview. `run` is as EndsInJump has it.
  bool LastIsJump(std::size_t run);
  // Its blocks are too short to show how far good points stand out, so it is told.
  void TakeSpikeStatistics(const ChannelProfile& from);

  // In nanoseconds; 0 until there have been two samples.
  double UsualInterval() const;
  std::size_t Hindsight() const;
  const ChannelPlan& plan() const { return *plan_; }
  // Whoever changes it says so afterwards.
  FaultWatch& watch() { return state_.watch; }
  void WatchChanged() { watching_ = !state_.watch.open.empty() || !state_.watch.shifts.empty(); }
  bool watching() const { return watching_; }
  const ChannelState& state() const { return state_; }

 private:
  static constexpr std::size_t kCacheLine = 64;
  static constexpr std::size_t kHotBytes = 4 * kCacheLine;

  // The samples that need only be queued: their times say nothing new, and no limit objects.
  struct Ordinary {
    bool Holds(Nanoseconds time, Nanoseconds last_time, double value) const {
      return static_cast<std::uint64_t>(time) - static_cast<std::uint64_t>(last_time) - shortest <
                 steps &&
             values.Holds(value);
    }

    std::uint64_t shortest = 1;
    std::uint64_t steps = 0;  // How many are ordinary, from the shortest up.
    Band values;
  };

  SampleNumber Decided() const { return gate_.value_or(state_.notes.released); }
  SlidingWindow View() {
    return {*plan_, plan_->options, state_.series, state_.notes, state_.profile, *workspace_};
  }
  WindowEditor Editor() { return WindowEditor(View()); }
  Detector Detection();
  Block NewBlock(SampleNumber first);
  std::size_t QueueOrdinary(std::span<const Row> rows, const double* value, std::size_t stride);
  void Advance();
  void CheckQueue();
  void Examine(Nanoseconds time, double value);
  void Order(Sample sample);
  bool IsSetBack(Nanoseconds time);
  void Admit(Sample sample);
  void SetAside(Sample sample);
  void ApplyPlan();
  void RunChecks(Block& block);
  void Join(Block& block);
  void JoinOne(SampleNumber sample, double value, double step);
  void FlushIfOverdue(SampleNumber end);
  double LongestGap() const;
  SampleNumber Checked() const;
  SampleNumber LeftWindow(SampleNumber end) const;
  void Settle(bool at_once);
  void PlanBlock();
  void Refresh();

  Ordinary ordinary_;
  std::size_t block_size_ = 0;
  bool annotate_all_ = false;  // Even a plain pass must say which checks ran.
  bool delayed_ = false;
  bool watching_ = false;  // A fault is open.
  std::optional<SampleNumber> gate_;
  ChannelState state_;
  std::shared_ptr<const ChannelPlan> plan_;
  Workspace* workspace_;
  std::optional<Nanoseconds> repeats_until_;
};

}  // namespace editq
