#pragma once

#include <cstddef>
#include <span>

namespace editq {

// A view of consecutive points of one channel, with x rising.
struct Trace {
  Trace Slice(std::size_t from, std::size_t to) const { return {x + from, y + from, to - from}; }
  std::span<const double> xs() const { return {x, size}; }
  std::span<const double> ys() const { return {y, size}; }

  const double* x = nullptr;
  const double* y = nullptr;
  std::size_t size = 0;
};

// a - b, stopping at zero.
inline std::size_t Back(std::size_t a, std::size_t b) { return a > b ? a - b : 0; }

}  // namespace editq
