#pragma once

#include <cstdint>
#include <span>

#include "filter/model/batch.h"

namespace editq {

// Takes the rows with these rising numbers out of the batch, with their samples, their verdicts and
// what was derived from them. Returns how many samples that was, not counting the derived.
std::uint64_t DropRows(Batch& batch, std::span<const std::uint32_t> rows);

// The same for the first `count`.
std::uint64_t DropFirstRows(Batch& batch, std::size_t count);

}  // namespace editq
