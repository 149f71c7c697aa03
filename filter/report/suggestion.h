#pragma once

#include <string>

#include "filter/analysis/profile.h"

namespace editq {

// A channel's table in a suggested configuration, each setting with its evidence.
std::string SuggestedTable(const std::string& name, const ChannelOptions& options,
                           const Profile& profile);

}  // namespace editq
