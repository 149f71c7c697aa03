// Channels that should agree, keep an order, or share a verdict. pipeline/cross_checks.h aligns
// their samples, and brings them here one instant at a time.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/agreement.h"
#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kCompareCheck = 1U << 14U;
// It only names the reason, and words its events.
std::unique_ptr<Check> NewCompareCheck();

// One [[compare]] table.
struct CompareOptions {
  enum class Kind : std::uint8_t { kAgree, kAtLeast, kAtMost, kFollow };

  // Throws UsageError.
  static CompareOptions From(const Value& table);
  // Such as "'gust' >= 'wind'". Groups that are described alike share what they have learned.
  std::string Describe() const;

  Kind kind = Kind::kAgree;
  std::vector<std::string> channels;  // Names or globs. The one that is followed comes first.
  std::optional<Nanoseconds> tolerance;
  double margin = 0;
  double window = Agreement::Rule{}.window;
  bool replace = true;
};

// What the groups have found of one sample.
struct Comparison {
  Flag flag = Flag::kPass;
  double offset = 0;  // From the level that the others imply.
  double level = 0;
  double implied = kNoValue;
  double standard_error = kNoValue;
};

// A member's part in an instant.
struct Reading {
  Comparison* found = nullptr;  // Null if it has no sample there.
  double value = kNoValue;      // NaN if it has no good one.
  Flag flag = Flag::kPass;      // Of its own checks, but for those that say nothing of others.
  bool accepted = false;        // By the field log.
  bool unsure = false;          // It may yet prove to need a replacement.
};

// What a group remembers from one instant to the next.
class Comparer {
 public:
  // `step` is the first member's usual interval, and `period` that of directions, or 0.
  void Judge(const CompareOptions& options, std::span<const Reading> readings, Nanoseconds time,
             double step, double period);

  Agreement agreement;
  Flag lead_flag = Flag::kPass;  // Of the channel that the others follow.
  Nanoseconds lead_time = 0;

 private:
  void JudgeAgreement(const CompareOptions& options, std::span<const Reading> readings,
                      double period);
};

}  // namespace editq
