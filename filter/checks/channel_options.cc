#include "filter/checks/channel_options.h"

#include <algorithm>
#include <cmath>

#include "core/circle.h"

namespace editq {

bool ChannelOptions::Within(const Band& band, double value) const {
  const bool sector = band.high - band.low < circular && std::abs(value) <= circular;
  return band.Holds(sector ? Wrapped(value, circular, band.low) : value);
}

double ChannelOptions::Credible(double value) const {
  if (circular == 0) return std::clamp(value, range.low, range.high);
  if (range.high - range.low >= circular) {
    // From 0 to 360, unless the range says -180 to 180 or the like.
    const bool from_zero = range.Holds(0) && range.Holds(circular);
    return Wrapped(value, circular,
                   from_zero ? 0 : (std::isinf(range.low) ? range.high - circular : range.low));
  }
  return Wrapped(
      std::clamp(NearestTurn(value, circular, (range.low + range.high) / 2), range.low, range.high),
      circular);
}

}  // namespace editq
