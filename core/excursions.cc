#include "core/excursions.h"

#include <cmath>

namespace editq {
namespace {

std::vector<Excursion> ExcursionsFrom(std::span<const Jump> jumps, double tolerance) {
  std::vector<Excursion> found;
  std::size_t sound = 0;
  std::size_t out = 0;
  std::uint32_t away = 0;
  double level = 0;
  for (std::size_t i = 0; i < jumps.size(); ++i) {
    level += jumps[i].size();
    const double size = std::abs(jumps[out].size());
    // Among ragged jumps, the changes too small to count add up, but the values still tell.
    const bool soon = jumps[i].last - jumps[out].first <= 32;
    const double left =
        std::min(std::abs(level), soon ? std::abs(jumps[i].after - jumps[out].before) : size);
    if (i == out || left > tolerance * size + 3 * jumps[out].usual) continue;
    found.push_back({jumps[out], jumps[i], static_cast<std::uint32_t>(i + 1 - out)});
    away += found.back().length();
    const bool last = i + 1 == jumps.size();
    const std::uint32_t span = (last ? jumps[i].last + 8 : jumps[i + 1].first) - jumps[0].first;
    if ((last && found.size() <= 3) || 2 * away <= span) sound = found.size();
    out = i + 1;
    level = 0;
  }
  found.resize(sound);
  return found;
}

}  // namespace

std::vector<Excursion> TakeExcursions(std::vector<Jump>& jumps, double tolerance) {
  for (auto from = jumps.begin(); from != jumps.end(); ++from) {
    std::vector<Excursion> found = ExcursionsFrom({from, jumps.end()}, tolerance);
    if (found.empty()) continue;
    auto to = from;
    for (const Excursion& excursion : found) to += excursion.jumps;
    jumps.erase(from, to);
    return found;
  }
  return {};
}

}  // namespace editq
