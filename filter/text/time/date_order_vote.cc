#include "filter/text/time/date_order_vote.h"

#include <algorithm>

#include "filter/text/time/calendar.h"

namespace editq {
namespace {

constexpr std::array kOrders{DateOrder::kMonthFirst, DateOrder::kDayFirst, DateOrder::kYearFirst};
// One damaged date should not decide.
constexpr std::size_t kClearLead = 3;

}  // namespace

void DateOrderVote::Add(const Stamp& stamp) {
  if (!stamp.needs_order) return;
  separator_ = stamp.date_separator;
  matters_ = matters_ || stamp.date[0] != stamp.date[1];
  for (const DateOrder order : kOrders) {
    Tally& tally = tallies_[static_cast<std::size_t>(order)];
    const std::optional<Nanoseconds> day = stamp.MidnightIn(order);
    if (!day) {
      ++tally.impossible;
      continue;
    }
    if (tally.last_day && *tally.last_day != *day) {
      const Nanoseconds time = *day + stamp.clock;
      const double step = Elapsed(std::min(time, tally.last_time), std::max(time, tally.last_time));
      if (step < kDay) ++tally.smooth_midnights;
      if (step > 27 * kDay) ++tally.leaps;
    }
    tally.last_day = day;
    tally.last_time = *day + stamp.clock;
  }
}

bool DateOrderVote::open() const {
  const auto [fewer, more] =
      std::minmax(Of(DateOrder::kMonthFirst).impossible, Of(DateOrder::kDayFirst).impossible);
  return separator_ != 0 && (more - fewer < kClearLead || Certain() == DateOrder::kUnknown);
}

// Two-digit years rarely come first, except with dashes, so that order needs evidence of its own.
bool DateOrderVote::YearFirstIsAtLeastAsGood(DateOrder than) const {
  const Tally& year_first = Of(DateOrder::kYearFirst);
  if (year_first.impossible != Of(than).impossible)
    return year_first.impossible < Of(than).impossible;
  return year_first.leaps < Of(than).leaps ||
         (year_first.leaps == Of(than).leaps && separator_ == '-');
}

DateOrder DateOrderVote::Certain() const {
  const std::size_t month_first = Of(DateOrder::kMonthFirst).impossible;
  const std::size_t day_first = Of(DateOrder::kDayFirst).impossible;
  const DateOrder better = month_first < day_first ? DateOrder::kMonthFirst : DateOrder::kDayFirst;
  if (Of(DateOrder::kYearFirst).impossible < Of(better).impossible) return DateOrder::kYearFirst;
  if (month_first == day_first && separator_ != '.') return DateOrder::kUnknown;
  return YearFirstIsAtLeastAsGood(better) ? DateOrder::kUnknown : better;
}

DateOrder DateOrderVote::Likely() const {
  const std::size_t fewest = Of(*std::ranges::min_element(kOrders, {}, [&](DateOrder o) {
                               return Of(o).impossible;
                             })).impossible;
  DateOrder likely = DateOrder::kUnknown;
  for (const DateOrder order : kOrders) {
    if (Of(order).impossible > fewest || Of(order).smooth_midnights <= Of(order).leaps) continue;
    if (likely != DateOrder::kUnknown) return DateOrder::kUnknown;
    likely = order;
  }
  return likely;
}

}  // namespace editq
