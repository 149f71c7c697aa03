// Episodes: stretches of a channel that are of one shape, with how each began, what it did, and how
// it ended. The trackers find and measure them, and rules.cc says which are faults.
#pragma once

#include "filter/model/fault.h"

namespace editq {

// As bits, so that a rule can name several.
enum Shape : std::uint16_t {
  kFlatRun = 1U << 0U,        // Equal values.
  kBandRun = 1U << 1U,        // Values far closer together than the channel's noise.
  kLineRun = 1U << 2U,        // Equal changes.
  kRough = 1U << 3U,          // Changes far larger than usual.
  kExcursion = 1U << 4U,      // From a jump to the jump that undoes it.
  kStep = 1U << 5U,           // The jump out of an excursion that is no fault.
  kStart = 1U << 6U,          // A record's start, up to a jump to a level that outlasts it.
  kImplausible = 1U << 7U,    // Values that the quantity seldom has.
  kCollapse = 1U << 8U,       // A sudden fall to a small share of the level.
  kAtypicalDays = 1U << 9U,   // Days at a level that the quantity seldom keeps up.
  kHighDays = 1U << 10U,      // Days above every day of the season.
  kSwingingDays = 1U << 11U,  // Days that swing far more than those before.
};

enum class Stage : std::uint8_t {
  kOpen,
  kCut,  // It goes on, but its first samples must leave, so it is judged on what is known.
  kEnded
};

struct Episode {
  bool exists() const { return length > 0; }

  SampleNumber first = 0;
  SampleNumber end = 0;
  SampleNumber flagged = 0;  // The samples before this one have what its rule gives.
  Nanoseconds time = 0;      // Of the first.
  double length = 0;         // Its samples that have values.
  double before = 0;         // The value before it,
  double entry = 0;          // and the change from that.
  double exit = 0;           // The change that ended it,
  double after = 0;          // and the value then.
  double low = 0;
  double high = 0;
  double step = 0;      // The channel's usual step as it began.
  Evidence evidence{};  // With the gravest rule that has held of it.
};

// A flat, band or line episode, and what the earlier ones of that shape were like.
struct StillRun : Episode {
  double outside = 0;  // How far from the normal range it began.
  double longest = 1;
  double lately = 1;   // The longest in the last `counted` samples,
  double earlier = 1;  // and in the 250 before those.
  double counted = 0;
  double seen = 0;  // Samples in all.
  double longest_rest = 0;
  double limit = kNoValue;  // An end of its range that the signal has crept up to and stayed at.
  double dead_value = kNoValue;  // Of the last run that was a fault,
  SampleNumber dead_until = 0;
  Evidence dead_evidence{};
};

struct Excursion : Episode {
  double net = 0;  // The sum of the jumps since it began, that one included.
  // The largest change beside the jump out, and beside the jump back, that is no jump itself.
  double beside_entry = 0;
  double beside_exit = 0;
  // Samples that were not seen there, as when a probe is changed.
  double missed_at_entry = 0;
  double missed_at_exit = 0;
  double settled = 0;     // Its value a few samples after the jump out.
  double age = 0;         // Of the baseline, as it began.
  double company = 0;     // For a brief one: how many are close together,
  double alike = 0;       // and how many of those are of its size.
  bool adjacent = false;  // One of those is within a few samples of it.
  bool wide = false;      // One of its jumps took two samples.
  bool reported = false;  // As a step.
};

// Its length runs up to the last loud change, and so do the sums.
struct RoughStretch : Episode {
  double loud = 0;
  double sum = 0;  // Of the changes' sizes.
  double squares = 0;
  double products = 0;  // Of each change and the one before.
};

// Its length is in days, and its values are their levels. Its entry and exit are the steps that
// stood for a few hours there.
struct OddDays : Episode {
  bool at_start = false;  // Of the record.
  bool real_days = false;
  double usual_level = 0;  // Of the days before it,
  double usual_swing = 0;
  double level_span = 0;  // and how far their levels spread.
  double last_level = 0;
  double swing = 0;  // The mean of its days.
};

}  // namespace editq
