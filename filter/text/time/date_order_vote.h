#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "filter/text/time/stamp.h"

namespace editq {

// Works out whether 01/02/2024 has its day or its month first, from the dates around it.
class DateOrderVote {
 public:
  void Add(const Stamp& stamp);

  bool started() const { return separator_ != 0; }
  // Whether more dates could change the outcome.
  bool open() const;

  // The one order in which the dates exist. Dots mean day first where both do.
  DateOrder Certain() const;
  // Failing that, the one in which the rows run on through midnight rather than leap a month.
  DateOrder Likely() const;
  // Whether the order changes the reading of any date seen.
  bool matters() const { return matters_; }

 private:
  struct Tally {
    std::size_t impossible = 0;
    std::size_t smooth_midnights = 0;
    std::size_t leaps = 0;
    std::optional<Nanoseconds> last_day;
    Nanoseconds last_time = 0;
  };
  const Tally& Of(DateOrder order) const { return tallies_[static_cast<std::size_t>(order)]; }
  bool YearFirstIsAtLeastAsGood(DateOrder than) const;

  std::array<Tally, 4> tallies_;
  bool matters_ = false;
  char separator_ = 0;
};

}  // namespace editq
