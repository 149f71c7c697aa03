#include "core/distributions.h"

#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/fisher_f.hpp>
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

double ChiSquareTail(double value, double freedom) {
  return cdf(complement(math::chi_squared_distribution<double, Policy>(freedom), value));
}

double FisherTail(double value, double freedom, double denominator_freedom) {
  return cdf(
      complement(math::fisher_f_distribution<double, Policy>(freedom, denominator_freedom), value));
}

}  // namespace editq
