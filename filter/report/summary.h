#pragma once

#include <cstdint>
#include <string>

#include "filter/pipeline/pipeline.h"

namespace editq {

// The closing line of a run.
std::string SummaryLine(const Tally& tally, std::size_t channels, std::uint64_t rejects,
                        std::uint64_t flaws);

}  // namespace editq
