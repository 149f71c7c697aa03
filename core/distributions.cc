#include "core/distributions.h"

#include <boost/math/distributions/students_t.hpp>

namespace editq {
namespace {

namespace math = boost::math;
using Policy = math::policies::policy<math::policies::promote_double<false>,
                                      math::policies::overflow_error<math::policies::ignore_error>>;

}  // namespace

double StudentUpperQuantile(double tail, double freedom) {
  return quantile(complement(math::students_t_distribution<double, Policy>(freedom), tail));
}

}  // namespace editq
