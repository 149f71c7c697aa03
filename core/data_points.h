#pragma once

#include <span>

#include "editq/leverage.h"

namespace editq {

bool IsConstant(const Variable& column);

// The Data Point Algorithm: fills in the points' norms, densities and outdistancers, and the
// groups.
void FindGroups(std::span<const Variable> columns, const LeverageOptions& options,
                LeverageResult& result);

}  // namespace editq
