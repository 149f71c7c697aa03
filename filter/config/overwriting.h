#pragma once

#include <span>
#include <string>

namespace editq {

// Throws UsageError if an output is one of the inputs, or another output, under whatever name. "-"
// is the standard stream, and an empty path is none. Devices and pipes may be shared.
void RefuseOverwriting(std::span<const std::string> inputs, std::span<const std::string> outputs);

}  // namespace editq
