// Sums each day up from 24 of its samples, and finds days whose level or swing is unlike
// that of the days before. On a feed faster than a sample a minute, 192 samples stand for a day.
#include <bit>

#include "filter/detect/trackers.h"

namespace editq {
namespace {

constexpr std::size_t kHoursPerDay = 24;
constexpr int kFastStride = 8;
constexpr double kShortestInterval = 55.0 * kSecond;
constexpr std::size_t kSeasonDays = 90;
constexpr std::size_t kUsualDays = DayTracker::kUsualDays;
// Hours on each side of a step, all of which must lie on their own side of it.
constexpr std::size_t kStepHours = 3;
// One change makes at least most of a step.
constexpr double kStepOverChange = 1.5;
// What makes a day odd. The rules ask for more.
constexpr double kStillHigh = 0.25;  // Of its rise above the season's highest day.
constexpr double kOddSwing = 2.5;
constexpr double kLongestOddDays = 60;

constexpr double kRoughDayPace = 1.0 / 30;

// The values that sorting would put in those places. Counting the smaller values of each has no
// branch to mispredict.
template <std::size_t kCount>
std::array<float, kCount> InOrder(const std::array<float, kHoursPerDay>& values,
                                  const std::array<int, kCount>& places) {
  std::array<int, kHoursPerDay> ranks{};
  for (const float other : values) {
#pragma GCC unroll 6
    for (std::size_t i = 0; i < kHoursPerDay; ++i) ranks[i] += other < values[i] ? 1 : 0;
  }
  // Equal values share the first of their places.
  std::array<float, kHoursPerDay> sorted{};
  std::uint32_t filled = 0;
  for (std::size_t i = 0; i < kHoursPerDay; ++i) {
    sorted[static_cast<std::size_t>(ranks[i])] = values[i];
    filled |= 1U << ranks[i];
  }
  std::array<float, kCount> found{};
  for (std::size_t k = 0; k < kCount; ++k)
    found[k] = sorted[std::bit_width((filled | 1U) & ((2U << places[k]) - 1)) - 1];
  return found;
}

template <typename Value>
double MedianOf(std::span<const Day> days, Value Day::*value) {
  std::array<double, kUsualDays> all{};
  const auto end = std::ranges::transform(days, all.begin(), value).out;
  std::nth_element(all.begin(), all.begin() + std::ssize(days) / 2, end);
  return all[days.size() / 2];
}

class DayJudge {
 public:
  DayJudge(Examination& x, DayTracker& state) : x_(x), s_(state) {}

  // `usual` are days to set it against.
  void Judge(const Day& day, std::span<const Day> usual) {
    usual_ = usual;
    const Quantity* quantity = x_.profile.Measured(x_.options);
    const Band typical = quantity != nullptr ? quantity->typical : Band{};
    known_ = s_.days.size() < usual.size() ? usual : s_.days;
    const bool high = IsHigh(day);
    // The same as a comparison with their median.
    const auto calmer = std::ranges::count_if(
        usual, [&](const Day& each) { return kOddSwing * each.swing < day.swing; });
    const bool swinging =
        calmer > std::ssize(usual) / 2 && day.swing > kOddSwing * x_.baseline.resolution;
    bool odd = Follow(kAtypicalDays, s_.atypical, day, !typical.Holds(day.level), day.level);
    odd |= Follow(kHighDays, s_.high, day, high, day.level);
    odd |= Follow(kSwingingDays, s_.swinging, day, swinging, day.swing);
    s_.yesterday = day;
    if (!odd) Remember(day);
  }

 private:
  bool IsHigh(const Day& day) const {
    const OddDays& e = s_.high;
    if (!e.exists()) {
      return std::none_of(known_.rbegin(), known_.rend(),
                          [&](const Day& each) { return each.level >= day.level; });
    }
    // A drop that takes nearly all of the rise ends it, though a little may be left.
    const double rise = e.last_level - e.evidence.usual;
    const bool dropped = StepOf(day, -1).size > (1 - kStillHigh) * rise && e.length > 1;
    return day.level > e.evidence.usual + (dropped ? kStillHigh * rise : 0);
  }

  void Remember(const Day& day) {
    if (s_.days.size() >= kSeasonDays + kUsualDays)
      s_.days.erase(s_.days.begin(), s_.days.end() - kSeasonDays);
    s_.days.push_back(day);
    if (day.step > 0) s_.rough_step.Observe(day.step, 0.75, kRoughDayPace);
  }

  // The larger step, that way, of yesterday and today.
  Day::Step StepOf(const Day& day, double direction) const {
    const auto of = [&](const Day& d) { return direction > 0 ? d.rise : d.fall; };
    return std::ranges::max(of(s_.yesterday), of(day), {}, &Day::Step::size);
  }

  void Begin(Shape shape, OddDays& e, const Day& day) {
    const bool by_level = shape == kAtypicalDays || shape == kHighDays;
    const double direction = day.level - s_.yesterday.level;
    const Day::Step step = StepOf(day, direction);
    e = {{.first = day.first, .before = s_.yesterday.level, .low = day.level, .high = day.level}};
    e.at_start = s_.days.empty() && s_.yesterday.first == day.first;
    e.entry = std::copysign(step.size, direction);
    if (by_level && step.size > std::abs(direction) / 2 && !e.at_start) e.first = step.at;
    if (!by_level && !e.at_start) e.first = day.active_from;
    e.flagged = e.first;
    e.usual_level = MedianOf(usual_, &Day::level);
    e.usual_swing = std::max(MedianOf(usual_, &Day::swing), x_.baseline.resolution);
    e.evidence = {nullptr, e.first, 0, by_level ? e.usual_level : e.usual_swing};
    if (shape == kHighDays) {
      const auto [lowest, highest] = std::ranges::minmax_element(known_, {}, &Day::level);
      e.evidence.usual = highest->level;
      e.level_span = highest->level - lowest->level;
    }
    e.real_days = x_.baseline.interval >= kShortestInterval;
  }

  // Returns whether the day is odd, and must not be learned.
  bool Follow(Shape shape, OddDays& e, const Day& day, bool odd, double measure) {
    const bool by_level = shape == kAtypicalDays || shape == kHighDays;
    if (odd && e.length < kLongestOddDays) {
      if (!e.exists()) Begin(shape, e, day);
      ++e.length;
      // It may have ended within this day, as the next will show.
      e.end = std::max(e.flagged, day.first, Earlier);
      e.low = std::min<double>(e.low, day.level);
      e.high = std::max<double>(e.high, day.level);
      e.last_level = day.level;
      e.evidence.size += (measure - e.evidence.size) / e.length;
      e.swing += (day.swing - e.swing) / e.length;
      x_.Judge(shape, e, Stage::kOpen);
      return e.evidence.rule != nullptr || (!by_level && e.length < kUsualDays);
    }
    if (!e.exists()) return false;
    const double direction = day.level - e.last_level;
    const Day::Step step = StepOf(day, direction);
    e.exit = std::copysign(step.size, direction);
    e.after = day.level;
    e.end = by_level ? s_.yesterday.end : s_.yesterday.active_until;
    if (by_level && step.size > std::abs(direction) / 2) e.end = step.at;
    // A step into or out of another fault is no cleaning.
    constexpr Checks kOthers = kCodeCheck | kStuckCheck | kOffsetCheck;
    if (shape != kHighDays || !(x_.IsFlagged(e.end - 1, kOthers) || x_.IsFlagged(e.end, kOthers)))
      x_.Judge(shape, e, odd ? Stage::kCut : Stage::kEnded);
    e.length = 0;
    return false;
  }

  Examination& x_;
  DayTracker& s_;
  std::span<const Day> usual_;
  std::span<const Day> known_;
};

}  // namespace

void DayTracker::CloseDay(Examination& x) {
  const std::span<const Hour> day = std::span(hours).last(kHoursPerDay);
  std::array<float, kHoursPerDay> values;
  for (std::size_t i = 0; i < kHoursPerDay; ++i) {
    values[i] = static_cast<float>(day[i].value - day[0].value);
    today.step += day[i].step;
  }
  today.step /= kHoursPerDay;
  // The swing leaves out the most extreme hours, which may be spikes.
  const auto [low, below, above, high] = InOrder<4>(values, {2, 11, 12, 21});
  today.level = day[0].value + (below + above) / 2;
  today.swing = high - low;
  today.active_from = today.first;
  today.active_until = today.end = day.back().sample + 1;
  const auto is_active = [this](const Hour& hour) { return hour.step > today.step; };
  if (const auto first = std::ranges::find_if(day, is_active); first != day.end()) {
    today.active_from = first->edge;
    today.active_until = std::find_if(day.rbegin(), day.rend(), is_active)->sample + 1;
  }
  const Day closed = std::exchange(today, {.first = today.end});
  hours.erase(hours.begin(), hours.end() - (2 * kStepHours - 1));
  DayJudge judge(x, *this);
  if (warm) {
    return judge.Judge(
        closed, days.empty() ? std::span(&closed, 1)
                             : std::span<const Day>(days).last(std::min(days.size(), kUsualDays)));
  }
  days.push_back(closed);
  if (days.size() >= kUsualDays) Warm(x);
}

void DayTracker::Warm(Examination& x) {
  const std::vector<Day> first_days = std::exchange(days, {});
  warm = true;
  yesterday = first_days[0];
  for (const Day& day : first_days) DayJudge(x, *this).Judge(day, first_days);
}

void DayTracker::Pick(Examination& x, int i) {
  const double step = std::min(std::abs(x.changes[i]), x.baseline.Jump());
  hours.push_back({x.values[i], static_cast<float>(step),
                   static_cast<float>(std::exchange(largest, 0)), x.numbers[i], edge});
  edge = x.numbers[i] + 1;
  const Hour* const at = &hours[hours.size() - std::min(hours.size(), kStepHours)];
  if (at->largest > 0 && hours.size() >= 2 * kStepHours) {
    const auto lowest = [](const Hour* h) {
      return std::min(std::min(h[0].value, h[1].value), h[2].value);
    };
    const auto highest = [](const Hour* h) {
      return std::max(std::max(h[0].value, h[1].value), h[2].value);
    };
    const auto keep = [at](Day::Step& step, double size) {
      size = std::min(size, kStepOverChange * at->largest);
      if (size > step.size) step = {static_cast<float>(size), at->edge};
    };
    keep(today.rise, lowest(at) - highest(at - kStepHours));
    keep(today.fall, lowest(at - kStepHours) - highest(at));
  }
  picked = (picked + 1) % static_cast<int>(kHoursPerDay);
  if (picked == 0) CloseDay(x);
}

std::optional<SampleNumber> DayTracker::RoutineHold(const Examination& x) const {
  if (x.profile.kind != Kind::kLevel || hours.empty() || x.baseline.interval < kShortestInterval)
    return std::nullopt;
  if (warm) return yesterday.first;
  // Only a known quantity is held to a good start.
  if (x.profile.Measured(x.options) == nullptr) return std::nullopt;
  return days.empty() ? today.first : days[0].first;
}

void DayTracker::Follow(Examination& x) {
  if (x.profile.kind != Kind::kLevel || std::isinf(x.baseline.interval)) return;
  const bool real_days = x.baseline.interval >= kShortestInterval;
  if (hours.empty() && count == 0) edge = today.first = x.numbers[-1] + 1;
  const int stride = real_days
                         ? std::max(1, static_cast<int>(std::rint(kHour / x.baseline.interval)))
                         : kFastStride;
  std::uint32_t loud = x.features.loud;
  for (int end = 0; end < x.size;) {
    const int more = std::min(std::max(stride - count, 1), x.size - end);
    end += more;
    for (; loud != 0 && std::countr_zero(loud) < end; loud &= loud - 1) {
      const int i = std::countr_zero(loud);
      if (std::abs(x.changes[i]) <= largest) continue;
      largest = std::abs(x.changes[i]);
      edge = x.numbers[i];
    }
    count += more;
    if (count < stride) break;
    count = 0;
    Pick(x, end - 1);
  }
  if (!warm && !days.empty() && Earlier(days[0].first, x.deadline) && days.size() > kUsualDays / 2)
    Warm(x);
  for (const auto& [shape, e] :
       {std::pair{kAtypicalDays, &atypical}, {kHighDays, &high}, {kSwingingDays, &swinging}}) {
    if (!e->exists()) continue;
    const bool cut = Earlier(e->flagged, x.deadline);
    // Samples that can't wait for the day's end go by the last hour.
    const Quantity* quantity = x.profile.Measured(x.options);
    if (cut && (quantity == nullptr || shape != kAtypicalDays ||
                !quantity->typical.Holds(hours.back().value)))
      e->end = std::max(e->end, x.deadline, Earlier);
    const bool fault = cut ? x.Judge(shape, *e, Stage::kCut) : e->evidence.rule != nullptr;
    x.Hold(fault ? e->flagged : e->first);
  }
}

}  // namespace editq
