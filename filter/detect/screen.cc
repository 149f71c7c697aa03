#include "filter/detect/screen.h"

namespace editq {
namespace {

// In samples.
constexpr double kTrial = 24;
constexpr double kProofOfReturn = 12;
constexpr SampleNumber kLongestBadStart = 500;

bool IsLikelyCode(double value) {
  // Overflows of 16 and 32 bits, also in tenths and hundredths; Campbell's and others' limits.
  static constexpr std::array kEitherSign{
      32767.0,   32768.0,      3276.7,       3276.8,      327.67,  327.68,  65535.0,
      6553.5,    655.35,       6999.0,       7999.0,      8888.0,  888.8,   7777.0,
      9999.0,    999.99,       9999.9,       9999.99,     99999.0, 99999.9, 999999.0,
      9999999.0, 2147483647.0, 2147483648.0, 4294967295.0};
  static constexpr std::array kBelowZero{-99.9, -99.99, -999.0, -999.9, -1e4, -1e5, -1e6};
  return std::abs(value) >= 1e20 || std::ranges::count(kBelowZero, value) > 0 ||
         (std::abs(value) > 300 && std::ranges::count(kEitherSign, std::abs(value)) > 0);
}

// These may as well be readings: 85 and -127 are a one-wire thermometer's.
bool IsPossibleCode(double value) {
  static constexpr std::array kCodes{85.0, -127.0, 99.0, -99.0, 99.9, 99.99, 255.0, 999.0, 999.9};
  return std::ranges::count(kCodes, value) > 0;
}

const Quantity* WindowedQuantity(const Examination& x) {
  return x.options.range_is_set ? nullptr : x.profile.Measured(x.options);
}

void FailAs(Examination& x, SampleNumber sample, Checks reason) {
  static const FaultRule* const kRule = RuleNamed("fill_code");
  Note& note = x.notes.At(sample);
  note.verdict.Fail(reason);
  if (reason == kCodeCheck) note.evidence = {kRule, sample};
}

}  // namespace

Band Screen::PlainValues(const Examination& x) const {
  const Quantity* quantity = WindowedQuantity(x);
  if (in_doubt() || (quantity != nullptr && on_trial)) return {1, 0};
  return quantity != nullptr ? quantity->range : Band{};
}

bool Screen::IsCode(const Examination& x, double value, const double* before) const {
  const Baseline& baseline = x.baseline;
  const Kind kind = x.profile.kind;
  if ((x.on & kCodeCheck) == 0 || kind == Kind::kState) return false;
  const double jump = std::abs(value - before[1]);
  const bool far = jump > baseline.Jump() && baseline.Outside(value) > 0;
  if (value == code && (far || jump > std::min(std::abs(value) / 50, baseline.Jump()))) return true;
  if (std::abs(value) < 85) return false;
  // A constant's normal range is its one value, whatever jumps it has shown.
  const bool still = baseline.resolution >= jump / 2 || std::isinf(baseline.low);
  if (IsLikelyCode(value))
    return std::isnan(jump) || (jump > std::abs(value) / 4 && (still || far));
  // A signal that is already climbing passes through such values.
  if (!IsPossibleCode(value) || !(jump > 8 * std::abs(before[1] - before[0]))) return false;
  const bool steady = kind == Kind::kLevel || kind == Kind::kDirection;
  if (std::abs(value) > 900 && (still || !steady))
    return std::abs(before[1]) < 100 && (kind == Kind::kLevel || kind == Kind::kAmount);
  const bool dawn = before[1] == 0 && value > 0 && 4 * x.profile.zeros > x.profile.samples;
  return steady && !dawn && jump > 2 * baseline.Jump() && baseline.Outside(value) > baseline.Span();
}

void Screen::WatchBadStart(Examination& x, SampleNumber sample, double value, double last) {
  if (!x.options.quantity || !x.options.quantity->range.Holds(value)) {
    inside = 0;
  } else if (inside == 0) {
    bad_start = std::abs(value - last) > 2 * x.baseline.Jump();
    came_in = sample;
    inside = 1;
  } else if (value != last && ++inside >= kProofOfReturn) {
    bad_start = x.profile.misnamed = false;
    x.restart = true;
    x.Revisit(first, came_in, [](Note& note) {
      note.excused &= ~kRangeCheck;
      note.unsupported = true;
      if ((note.verdict.reasons & kMissingCheck) == 0) note.verdict.Fail(kRangeCheck);
    });
    x.Excuse(came_in, sample);
  }
}

bool Screen::IsOutside(Examination& x, SampleNumber sample, double value, const double* before) {
  if (bad_start) WatchBadStart(x, sample, value, before[1]);
  const Quantity* quantity = WindowedQuantity(x);
  if (quantity == nullptr) return false;
  const bool holds = quantity->range.Holds(value);
  on_trial = on_trial && x.options.quantity_name.empty();
  if (!holds && x.options.quantity_name.empty() && quantity->possible.Holds(value) &&
      !x.baseline.young() && std::abs(value - before[1]) <= x.baseline.Jump()) {
    x.profile.misnamed = x.profile.walked_out = true;
    return on_trial = false;
  }
  if (!on_trial) return !holds;
  if (holds) {
    inside += value != 0 ? 1 : 0;
  } else if (value != std::exchange(last_outside, value) && ++outside == 1) {
    first = sample;
  }
  on_trial = inside + outside < kTrial;
  if (on_trial || outside <= inside) return !holds;
  x.profile.misnamed = true;
  bad_start = inside == 0;
  x.Revisit(first, sample, [](Note& note) { note.excused |= kRangeCheck; });
  return false;
}

bool Screen::Fails(Examination& x, SampleNumber sample, double value, const double* before) {
  if (!std::isnan(first_code) && value != first_code) {
    // What came first is now seen to be a reading after all.
    if (std::abs(value - first_code) < std::abs(first_code) / 4) {
      x.Revisit(first, sample, [](Note& note) { note.excused |= kCodeCheck; });
    }
    first_code = kNoValue;
  }
  if (IsCode(x, value, before)) {
    if (!std::isnan(before[1])) {
      if (IsLikelyCode(value)) code = value;
    } else if (!in_doubt()) {
      first_code = value;
      first = sample;
    }
    FailAs(x, sample, kCodeCheck);
    return true;
  }
  if (!IsOutside(x, sample, value, before)) return false;
  FailAs(x, sample, kRangeCheck);
  return true;
}

void Screen::CheckLate(Examination& x, SampleNumber sample, double value,
                       const double* before) const {
  const Quantity* quantity = WindowedQuantity(x);
  if (IsCode(x, value, before)) {
    FailAs(x, sample, kCodeCheck);
  } else if (quantity != nullptr && !quantity->range.Holds(value)) {
    FailAs(x, sample, kRangeCheck);
  }
}

void Screen::Review(Examination& x) {
  bad_start = bad_start && x.now - first < kLongestBadStart;
  if (!in_doubt()) return;
  x.Hold(first);
  // Too few samples have come to tell a wrong name from a wrong reading.
  if (!on_trial || outside <= inside) return;
  x.Revisit(first, x.deadline, [](Note& note) { note.verdict.failures &= ~kRangeCheck; });
}

}  // namespace editq
