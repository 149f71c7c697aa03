#pragma once

#include <optional>
#include <span>

#include "editq/fit.h"

namespace editq {

inline constexpr int kMostEditScans = 10;
inline constexpr std::size_t kFewestEditPoints = 4;

// The rule of both editors.
inline std::optional<EditStop> CauseToStop(double sigma, std::size_t rejected, std::size_t accepted,
                                           std::size_t max_rejections) {
  if (sigma == 0) return EditStop::kZeroSigma;
  if (rejected >= max_rejections) return EditStop::kMaxRejections;
  if (accepted <= kFewestEditPoints) return EditStop::kTooFewPoints;
  return std::nullopt;
}

// What Editor::Run gives, but for rounding, in a time that grows only with the points. Editor fits
// afresh at each rejection, and a share of any long set is rejected.
EditResult EditLongSet(std::span<const double> x, std::span<const double> y, double limit,
                       std::size_t max_rejections);

}  // namespace editq
