// Boost.Math's distributions, behind a header that is cheap to include.
#pragma once

namespace editq {

// The value that Student's t exceeds with probability `tail`.
double StudentUpperQuantile(double tail, double freedom);

// The probabilities of exceeding a value.
double ChiSquareTail(double value, double freedom);
double FisherTail(double value, double freedom, double denominator_freedom);

}  // namespace editq
