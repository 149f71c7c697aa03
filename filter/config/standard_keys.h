// The settings of QARTOD's standard checks. `false` turns off one that a weaker rule has set.
#pragma once

#include "filter/model/value.h"
#include "filter/pipeline/channel_options.h"

namespace editq {

std::optional<RateLimits> ReadRate(const Value& value);
std::optional<FlatLimits> ReadFlat(const Value& value);
std::optional<AttenuationLimits> ReadAttenuation(const Value& value);
std::vector<Season> ReadSeasons(const Value& value);
// The period, or 0.
double ReadCircular(const Value& value);

}  // namespace editq
