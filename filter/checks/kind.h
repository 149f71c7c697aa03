// Learns what kind of signal a channel is. It flags nothing itself.
#pragma once

#include "filter/checks/check.h"

namespace editq {

std::unique_ptr<Check> NewKindCheck();

// By a setting or by the catalogue, before any sample is seen.
std::optional<Kind> StatedKind(const ChannelOptions& options);
// Makes what was learned agree with the settings, which may be new.
void ApplySettings(const ChannelOptions& options, Nature& nature);
// What the channel is taken for, and why, as in "amount: 94% of its samples are zero".
std::string Explained(const ChannelOptions& options, const Nature& nature);

}  // namespace editq
