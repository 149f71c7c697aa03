#include "filter/detect/detector.h"

#include <numeric>

namespace editq {
namespace {

constexpr int kPrimingSamples = 8;
// After a gap this long, the season is another.
constexpr double kOutage = 30.0 * kDay;

}  // namespace

bool DetectorState::IsSound(SampleNumber now) const {
  const int filled = static_cast<int>(values.size()) - kLookBack;
  const bool block = values.empty()
                         ? examined == 0
                         : examined >= 0 && examined <= filled && filled < kFeatureBlock &&
                               numbers.size() == values.size() && times.size() == values.size();
  const bool odd_days = days.atypical.exists() || days.high.exists() || days.swinging.exists();
  const bool day = days.picked >= 0 && days.picked <= std::ssize(days.hours) && days.count >= 0 &&
                   days.count <= kHour / kSecond && (!odd_days || !days.hours.empty()) &&
                   (days.warm || days.days.size() < DayTracker::kUsualDays);
  return block && day && !Earlier(now, floor) &&
         std::ranges::none_of(values, [](double value) { return std::isnan(value); }) &&
         std::ranges::all_of(jumps.open, &Episode::exists) && jumps.calm >= 0;
}

std::array<double, 2> Detector::Before() const {
  if (s_.values.empty()) return {kNoValue, kNoValue};
  return {s_.values.end()[-2], s_.values.back()};
}

std::size_t Detector::CountPlain(std::span<const double> values) const {
  const Band band = s_.screen.PlainValues(x_);
  const double last = Before()[1];
  return ActiveKernels().plain(
      values.data(), values.size(), last,
      {band.low, band.high, Screen::PlainChange(x_.baseline, last), s_.screen.code});
}

void Detector::Append(SampleNumber first, std::span<const Nanoseconds> times,
                      std::span<const double> values) {
  if (s_.values.empty()) {
    s_.values.reserve(kLookBack + kFeatureBlock);
    s_.numbers.reserve(kLookBack + kFeatureBlock);
    s_.times.reserve(kLookBack + kFeatureBlock);
    s_.values.assign(kLookBack, values[0]);
    s_.numbers.assign(kLookBack, first - 1);
    s_.times.assign(kLookBack, times[0]);
  }
  s_.values.insert(s_.values.end(), values.begin(), values.end());
  s_.times.insert(s_.times.end(), times.begin(), times.end());
  s_.numbers.resize(s_.values.size());
  std::iota(s_.numbers.end() - std::ssize(values), s_.numbers.end(), first);
  if (x_.baseline.young() ? filled() % kPrimingSamples == 0 : filled() == kFeatureBlock) {
    if (x_.baseline.young())
      x_.baseline.Prime(std::span(s_.values).subspan(kLookBack - 1), x_.profile.period);
    // The median of three intervals, which gaps can raise only slowly.
    const Nanoseconds* const last = &s_.times.back();
    const double usual = Median(Elapsed(last[-1], last[0]), Elapsed(last[-2], last[-1]),
                                Elapsed(last[-3], last[-2]));
    if (usual > 0) x_.baseline.interval = std::min(usual, 1.5 * x_.baseline.interval);
  }
  if (filled() == kFeatureBlock || eager()) Examine(s_.numbers.back() + 1);
}

// Samples with no value can't fill a block, and must not keep the others waiting.
void Detector::Skip(SampleNumber sample) {
  if (eager() || sample + 1 - s_.examined_at >= kFeatureBlock) Examine(sample + 1);
}

std::size_t Detector::Take(SampleNumber first, std::span<const Nanoseconds> times,
                           std::span<const double> values) {
  for (std::size_t i = 0; i < values.size();) {
    const SampleNumber sample = first + static_cast<SampleNumber>(i);
    const int block = x_.baseline.young() ? kPrimingSamples : kFeatureBlock;
    const auto room = static_cast<std::size_t>(eager() ? 1 : block - filled() % block);
    std::size_t count = CountPlain(values.subspan(i, std::min(room, values.size() - i)));
    if (count == 0) {
      const std::array<double, 2> before = Before();
      x_.floor = s_.floor;
      x_.now = sample;
      const bool missing = std::isnan(values[i]);
      if (missing || s_.screen.Fails(x_, sample, values[i], before.data())) {
        Skip(sample);
        if (!missing) return i;
        ++i;
        continue;
      }
      if (std::exchange(x_.restart, false)) Restart();
      if (std::abs(values[i] - before[1]) > kTurn / 15)
        s_.type.SeeWideStep(x_.options, x_.profile, before[1], values[i]);
      count = 1;
    }
    Append(sample, times.subspan(i, count), values.subspan(i, count));
    i += count;
  }
  return values.size();
}

void Detector::TakeLate(SampleNumber sample, double value) {
  if (!std::isnan(value)) s_.screen.CheckLate(x_, sample, value, Before().data());
  Skip(sample);
}

// Shows the trackers the block's samples from this one on.
void Detector::Measure(int from, double* changes) {
  const auto start = kLookBack + static_cast<std::size_t>(from);
  x_.size = filled() - from;
  x_.values = s_.values.data() + start;
  x_.numbers = s_.numbers.data() + start;
  x_.times = s_.times.data() + start;
  x_.changes = changes;
  for (int i = 1 - kLookBack; i < 0; ++i)
    changes[i] = x_.profile.Change(x_.values[i - 1], x_.values[i]);
  x_.features =
      ActiveKernels().features(x_.values, x_.size, x_.baseline.Limits(x_.profile.period), changes);
  const double outage = std::max(kOutage, Baseline::kGap * x_.baseline.interval);
  if (Elapsed(x_.times[-1], x_.times[x_.size - 1]) <= outage) return;
  for (int i = 0; i < x_.size; ++i)
    x_.restart = x_.restart || Elapsed(x_.times[i - 1], x_.times[i]) > outage;
}

void Detector::Examine(SampleNumber now, std::optional<SampleNumber> deadline) {
  const SampleNumber oldest = now - static_cast<SampleNumber>(x_.hindsight);
  x_.floor = s_.floor;
  x_.deadline = std::max(deadline.value_or(oldest), oldest, Earlier);
  x_.now = x_.held = s_.examined_at = now;
  x_.troubled = x_.away = false;
  std::array<double, kLookBack + kFeatureBlock> changes;
  if (!s_.values.empty()) {
    Measure(s_.examined, &changes[kLookBack]);
    if (x_.size > 0 && !x_.profile.troubled) s_.type.Learn(x_);
    s_.runs.Follow(x_);
    s_.jumps.Follow(x_);
    s_.rough.Follow(x_, s_.days.rough_step.value);
    s_.limits.Follow(x_);
    s_.days.Follow(x_);
    s_.troubled = s_.troubled || x_.troubled;
    s_.away = s_.away || x_.away;
    if (x_.size > 0) x_.profile.troubled = x_.troubled;
  }
  s_.screen.Review(x_);
  s_.in_question = x_.held;
  x_.Hold(s_.days.RoutineHold(x_).value_or(now));
  s_.floor = std::max({s_.floor, x_.held, oldest}, Earlier);
  if (std::exchange(x_.restart, false)) return Restart();
  if (std::exchange(s_.examined, filled()) > 0 && filled() == kFeatureBlock)
    Measure(0, &changes[kLookBack]);
  if (filled() < kFeatureBlock) return;
  if (!s_.troubled) x_.baseline.Learn(x_.features, s_.away);
  s_.values.erase(s_.values.begin(), s_.values.end() - kLookBack);
  s_.numbers.erase(s_.numbers.begin(), s_.numbers.end() - kLookBack);
  s_.times.erase(s_.times.begin(), s_.times.end() - kLookBack);
  s_.examined = 0;
  s_.troubled = s_.away = x_.restart = false;
}

// Forgets the levels that were learned, after an outage or a bad start.
void Detector::Restart() {
  x_.baseline = {};
  s_.values.clear();
  s_.examined = 0;
  s_.troubled = s_.away = false;
  s_.jumps = {};
  s_.rough = {};
  s_.limits = {};
  s_.days = {};
}

}  // namespace editq
