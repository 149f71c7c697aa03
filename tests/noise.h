#pragma once

#include <cstdint>
#include <random>
#include <vector>

namespace editq {

inline std::vector<double> Noise(std::size_t n, std::uint64_t seed, double sd = 1) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal(0, sd);
  std::vector<double> values(n);
  for (double& value : values) value = normal(random);
  return values;
}

inline std::vector<double> Counting(std::size_t n, double first = 0, double step = 1) {
  std::vector<double> values(n);
  for (std::size_t i = 0; i < n; ++i) values[i] = first + step * static_cast<double>(i);
  return values;
}

}  // namespace editq
