#include "core/long_esd.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>

#include "core/least_squares.h"

namespace editq {
namespace {

// The mean and spread of the values that are left, kept up by subtraction.
class Remainder {
 public:
  explicit Remainder(std::span<const double> values) : values_(values), gone_(values.size()) {
    SumAfresh(values[0]);
    SumAfresh(mean());
  }

  void Remove(std::size_t index) {
    // Below this share of the sum as it was made, subtraction has cost too many digits.
    constexpr Wide kTrustedShare = 1e-3L;
    gone_[index] = true;
    const Wide deviation = values_[index] - origin_;
    count_ -= 1;
    sum_ -= deviation;
    squares_ -= deviation * deviation;
    if (Scatter() >= kTrustedShare * fresh_squares_) return;
    SumAfresh(values_[static_cast<std::size_t>(std::ranges::find(gone_, false) - gone_.begin())]);
    SumAfresh(mean());
  }

  Wide mean() const { return origin_ + sum_ / count_; }
  Wide Deviation(double value) const { return std::abs((value - origin_) - sum_ / count_); }
  Wide sd() const { return std::sqrt(Scatter() / (count_ - 1)); }

 private:
  Wide Scatter() const { return squares_ - sum_ * sum_ / count_; }

  void SumAfresh(Wide origin) {
    origin_ = origin;
    count_ = sum_ = squares_ = 0;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      if (gone_[i]) continue;
      const Wide deviation = values_[i] - origin_;
      count_ += 1;
      sum_ += deviation;
      squares_ += deviation * deviation;
    }
    fresh_squares_ = squares_;
  }

  std::span<const double> values_;
  std::vector<bool> gone_;
  Wide origin_ = 0;
  Wide count_ = 0;
  Wide sum_ = 0;
  Wide squares_ = 0;
  Wide fresh_squares_ = 0;
};

// The values' indices: the least value first or, with a `sign` of -1, the greatest. Of equal values
// the earliest comes first.
auto RankedIndices(std::span<const double> values, double sign) {
  std::vector<std::size_t> indices(values.size());
  std::iota(indices.begin(), indices.end(), std::size_t{0});
  return std::priority_queue(
      [values, sign](std::size_t a, std::size_t b) {
        return values[a] == values[b] ? a > b : sign * values[a] > sign * values[b];
      },
      std::move(indices));
}

}  // namespace

// The farthest value is always the least or the greatest.
std::vector<EsdStep> StepsOfLongSample(std::span<const double> values, std::size_t k) {
  auto lows = RankedIndices(values, 1);
  auto highs = RankedIndices(values, -1);
  Remainder left(values);
  std::vector<EsdStep> steps;
  while (steps.size() < k && values[lows.top()] < values[highs.top()]) {
    const Wide below = left.Deviation(values[lows.top()]);
    const Wide above = left.Deviation(values[highs.top()]);
    auto& end = below > above || (below == above && lows.top() < highs.top()) ? lows : highs;
    steps.push_back({end.top(), values[end.top()], static_cast<double>(left.mean()),
                     static_cast<double>(left.sd()),
                     static_cast<double>(std::max(below, above) / left.sd()), 0});
    left.Remove(end.top());
    end.pop();
  }
  return steps;
}

}  // namespace editq
