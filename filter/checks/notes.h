#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "filter/model/verdict.h"

namespace editq {

// A sample's place in its channel. It wraps round, so compare with Earlier.
using SampleNumber = std::uint32_t;

inline bool Earlier(SampleNumber a, SampleNumber b) { return static_cast<std::int32_t>(a - b) < 0; }

struct Note {
  // With what other checks have found since taken into account.
  Verdict Final() const {
    Verdict result = verdict;
    result.reasons &= ~excused;
    result.failures &= ~excused;
    if (!verdict.keeps_value() && (unsupported || result.keeps_value()))
      result.estimate = result.uncertainty = kNoValue;
    return result;
  }

  SampleNumber sample = 0;
  Verdict verdict{};
  Checks excused = 0;        // These checks' objections don't count, whenever they are made.
  bool unsupported = false;  // Its neighbours are no good for a replacement.
  Checks doubts = 0;         // These would object, if other channels of the station bore them out.
  double figure = 0;         // These two are for Check::Evidence.
  double level = 0;
};

// The verdicts of a channel's unwritten samples, in order. A plain pass needs no note.
class Notes {
 public:
  // The sample's verdict, begun as a pass if it has none yet.
  Verdict& On(SampleNumber sample) { return At(sample).verdict; }
  Note& At(SampleNumber sample) {
    std::size_t at = notes_.size();
    while (at > front_ && Earlier(sample, notes_[at - 1].sample)) --at;
    if (at > front_ && notes_[at - 1].sample == sample) return notes_[at - 1];
    return *notes_.insert(notes_.begin() + static_cast<std::ptrdiff_t>(at), {sample});
  }

  // Calls visit(note) for each sample from `from` up to `to` that is still held.
  template <typename Visitor>
  void Revisit(SampleNumber from, SampleNumber to, const Visitor& visit) {
    if (Earlier(from, released)) from = released;
    if (!Earlier(from, to)) return;
    const auto first = std::ranges::lower_bound(notes_, from, Earlier, &Note::sample);
    const std::vector<Note> later(first, notes_.end());
    notes_.erase(first, notes_.end());
    auto next = later.begin();
    for (SampleNumber sample = from; sample != to; ++sample) {
      const bool noted = next != later.end() && next->sample == sample;
      visit(notes_.emplace_back(noted ? *next++ : Note{sample}));
    }
    notes_.insert(notes_.end(), next, later.end());
  }

  // Null for a plain pass.
  const Note* Find(SampleNumber sample) const {
    const auto found = std::ranges::lower_bound(all(), sample, Earlier, &Note::sample);
    return found != all().end() && found->sample == sample ? &*found : nullptr;
  }

  bool HasBefore(SampleNumber end) const {
    return front_ < notes_.size() && Earlier(notes_[front_].sample, end);
  }

  Note Pop() {
    const Note note = notes_[front_++];
    if (2 * front_ >= notes_.size()) {
      notes_.erase(notes_.begin(), notes_.begin() + static_cast<std::ptrdiff_t>(front_));
      front_ = 0;
    }
    return note;
  }

  std::span<const Note> all() const { return std::span(notes_).subspan(front_); }

  SampleNumber released = 0;  // The verdicts before this one are final.

 private:
  std::vector<Note> notes_;
  std::size_t front_ = 0;
};

}  // namespace editq
