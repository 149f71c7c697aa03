#pragma once

#include <array>
#include <string>
#include <string_view>

#include "filter/model/value.h"
#include "filter/pipeline/channel_options.h"

namespace editq {

inline constexpr std::array<std::string_view, 2> kMethodNames{"robust", "classic"};
inline constexpr std::array<std::string_view, 2> kEsdMethodNames{"sod", "rosner"};

// The keys of [defaults] and [channels."glob"].
const Keys<ChannelOptions>& ChannelKeys();

// The checks that the options turn on, in one line.
std::string DescribeChecks(const ChannelOptions& options);

}  // namespace editq
