// Boost.Math's distributions, behind a header that is cheap to include.
#pragma once

namespace editq {

// The value that Student's t exceeds with probability `tail`.
double StudentUpperQuantile(double tail, double freedom);

}  // namespace editq
