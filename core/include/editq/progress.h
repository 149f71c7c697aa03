#pragma once

#include <functional>

namespace editq {

// Is told, every now and then, what share of a long computation is done. It may throw, to give
// the computation up. It may be empty.
using Progress = std::function<void(double share)>;

}  // namespace editq
