#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "filter/model/fault.h"

namespace editq {

struct Note {
  // With what other checks have found since taken into account.
  Verdict Final() const {
    Verdict result = verdict;
    Complete(result);
    return result;
  }
  // The same, for a copy of the verdict that is in its place already.
  void Complete(Verdict& result) const {
    result.reasons &= ~excused;
    result.failures &= ~excused;
    if (!verdict.keeps_value() && (unsupported || result.keeps_value()))
      result.estimate = result.uncertainty = kNoValue;
  }

  SampleNumber sample = 0;
  Verdict verdict{};
  Checks excused = 0;        // These checks' objections don't count, whenever they are made.
  bool unsupported = false;  // Its neighbours are no good for a replacement.
  Evidence evidence{};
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
    const auto at = [this](SampleNumber sample) {
      return std::ranges::lower_bound(notes_, sample, Earlier, &Note::sample) - notes_.begin();
    };
    const std::ptrdiff_t first = at(from);
    std::ptrdiff_t old = at(to);
    const std::ptrdiff_t end = first + (to - from);
    notes_.insert(notes_.begin() + old, static_cast<std::size_t>(end - old), Note{});
    // From the back, each note moves to its place, and those between are begun.
    Note* const notes = notes_.data();
    for (std::ptrdiff_t i = end; i > old; --i) {
      const SampleNumber sample = from + static_cast<SampleNumber>(i - 1 - first);
      if (old > first && notes[old - 1].sample == sample) {
        notes[i - 1] = std::exchange(notes[--old], {});
      } else {
        notes[i - 1].sample = sample;
      }
    }
    for (Note& note : std::span(notes + first, notes + end)) visit(note);
  }

  // Null for a plain pass.
  const Note* Find(SampleNumber sample) const {
    const auto found = std::ranges::lower_bound(all(), sample, Earlier, &Note::sample);
    return found != all().end() && found->sample == sample ? &*found : nullptr;
  }

  bool HasBefore(SampleNumber end) const {
    return front_ < notes_.size() && Earlier(notes_[front_].sample, end);
  }

  void DropFront(std::size_t count) {
    front_ += count;
    if (2 * front_ < notes_.size()) return;
    notes_.erase(notes_.begin(), notes_.begin() + static_cast<std::ptrdiff_t>(front_));
    front_ = 0;
    // Every channel has a long fault sooner or later, and must not keep the room for it.
    if (notes_.capacity() > kKeptRoom + 8 * notes_.size()) notes_.shrink_to_fit();
  }

  std::span<const Note> all() const { return std::span(notes_).subspan(front_); }

  SampleNumber released = 0;  // The verdicts before this one are final.

 private:
  static constexpr std::size_t kKeptRoom = 256;

  std::vector<Note> notes_;
  std::size_t front_ = 0;
};

}  // namespace editq
