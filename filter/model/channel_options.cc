#include "filter/model/channel_options.h"

#include <cmath>

#include "core/circle.h"

namespace editq {

bool ChannelOptions::Within(const Band& band, double value) const {
  const double period = circular.value_or(0);
  const bool sector = band.high - band.low < period && std::abs(value) <= period;
  return band.Holds(sector ? Wrapped(value, period, band.low) : value);
}

}  // namespace editq
