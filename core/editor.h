#pragma once

#include <span>
#include <vector>

#include "editq/fit.h"

namespace editq {

// Squares of larger values overflow, so none can be fitted.
inline constexpr double kLargestCredible = 1e150;

// EDITQ's scan, with work arrays that are kept from one window to the next.
class Editor {
 public:
  // Unlike Edit it checks nothing: the points must be credible, and at least one. The result
  // stands until the next call.
  const EditResult& Run(std::span<const double> x, std::span<const double> y, double limit,
                        std::size_t max_rejections);

 private:
  // Returns true if the routine must stop, with the cause in result_.stop.
  bool MustStop(std::size_t accepted, std::size_t max_rejections);
  bool Scan(double limit, std::size_t max_rejections);

  std::vector<double> x_;
  std::vector<double> y_;
  std::vector<std::size_t> index_;
  EditResult result_;
};

}  // namespace editq
