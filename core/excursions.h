// Pairs a channel's jumps: out to another track, and back to the one that it left.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace editq {

// One change far larger than the channel's usual one, or a few in a row in the same direction.
struct Jump {
  double size() const { return after - before; }
  void Fields(auto& visit) { visit(first, last, before, after, usual, beside, at_visit); }

  std::uint32_t first = 0;  // The samples that it leads to; the numbers may wrap round.
  std::uint32_t last = 0;
  double before = 0;
  double after = 0;
  double usual = 0;       // The usual change at the time.
  double beside = 0;      // The largest of the three changes on each side that are no jumps.
  bool at_visit = false;  // A few samples were missed there, as when a probe is changed.
};

struct Excursion {
  std::uint32_t length() const { return back.last - out.first; }

  Jump out;
  Jump back;
  std::uint32_t jumps = 0;  // Those two, and any between them.
};

// Finds the earliest of the jumps from which the signal comes back, and takes those up to its last
// return out of the list. The signal is back when what is left of the jumps' sum is within
// `tolerance` of the first's size. Unless it is the last of a few, a return counts only if the
// signal was at home for most of the time: otherwise a step that stays would pair with a later
// spike, and the two tracks of a dense fault could change places.
std::vector<Excursion> TakeExcursions(std::vector<Jump>& jumps, double tolerance);

}  // namespace editq
