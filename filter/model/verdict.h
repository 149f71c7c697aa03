#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "filter/text/number.h"

namespace editq {

// QARTOD's codes.
enum class Flag : std::uint8_t {
  kPass = 1,
  kNotEvaluated = 2,
  kSuspect = 3,
  kFail = 4,
  kMissing = 9
};

inline constexpr std::array kFlags{Flag::kPass, Flag::kNotEvaluated, Flag::kSuspect, Flag::kFail,
                                   Flag::kMissing};
inline constexpr std::array<std::string_view, 5> kFlagNames{"pass", "not evaluated", "suspect",
                                                            "fail", "missing"};

constexpr std::size_t IndexOf(Flag flag) {
  return flag == Flag::kMissing ? 4 : static_cast<std::size_t>(flag) - 1;
}

// A sample's place in its channel. It wraps round, so compare with Earlier.
using SampleNumber = std::uint32_t;

inline bool Earlier(SampleNumber a, SampleNumber b) { return static_cast<std::int32_t>(a - b) < 0; }

// A set of checks, by the bits of their reasons, which the checkpoint stores. The reasons that
// several folders need are here, and each of the others is in its check's header.
using Checks = std::uint32_t;
inline constexpr std::size_t kMostReasons = 32;
inline constexpr Checks kRangeCheck = 1U << 0U;
inline constexpr Checks kSpikeCheck = 1U << 1U;
inline constexpr Checks kEsdCheck = 1U << 2U;
inline constexpr Checks kTimeCheck = 1U << 7U;
inline constexpr Checks kMissingCheck = 1U << 8U;
inline constexpr Checks kCodeCheck = 1U << 9U;
inline constexpr Checks kStuckCheck = 1U << 11U;
inline constexpr Checks kOffsetCheck = 1U << 12U;
inline constexpr Checks kNoiseCheck = 1U << 13U;
// No check gives this one: the row has the time of an earlier row, and other cells.
inline constexpr Checks kCorrectedRow = 1U << 16U;

// The checks that can pass a value, and have a flag of their own. The others can only object.
inline constexpr Checks kValueChecks = kTimeCheck - 1;

// By bit.
using ReasonNames = std::array<std::string_view, kMostReasons>;

struct Verdict {
  void Suspect(Checks checks) { reasons |= checks; }
  void Fail(Checks checks) {
    reasons |= checks;
    failures |= checks;
  }

  // The worst that any of `checks` found.
  Flag FlagOf(Checks checks) const {
    if ((reasons & kMissingCheck) != 0) return Flag::kMissing;
    if ((failures & checks) != 0) return Flag::kFail;
    if ((reasons & ~remarks & checks) != 0) return Flag::kSuspect;
    return (checks & kValueChecks & ~skipped) != 0 ? Flag::kPass : Flag::kNotEvaluated;
  }
  Flag flag() const { return FlagOf(~Checks{0}); }
  bool is_corrected() const { return !std::isnan(corrected); }
  bool keeps_value() const { return failures == 0 && (reasons & kMissingCheck) == 0; }

  Checks reasons = 0;   // The checks that objected.
  Checks failures = 0;  // Those of them that failed the sample.
  Checks skipped = 0;   // The checks that did not run.
  // The replacement of a failed or missing sample. For any other, the fitted value, if asked for.
  double estimate = kNoValue;
  double uncertainty = kNoValue;
  double corrected = kNoValue;  // What stands in `clean` for a value that is kept, if not itself.
  Checks remarks = 0;           // Those of the reasons that are no objection.
};

}  // namespace editq
