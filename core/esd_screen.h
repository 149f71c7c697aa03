#pragma once

#include <map>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "editq/esd.h"

namespace editq {

inline constexpr std::size_t kSodLargestSample = 100;

std::size_t MostSteps(std::size_t n, EsdMethod method);
// Why the options can't be used on n >= 3 values, or nothing.
std::string EsdProblem(std::size_t n, const EsdOptions& options);

// The ESD test for repeated use: it keeps its work arrays and the critical values it has computed.
class EsdScreen {
 public:
  // Unlike FindOutliers it checks nothing. The result stands until the next call.
  const EsdResult& Run(std::span<const double> values, const EsdOptions& options);

 private:
  // Runs k steps and returns h.
  std::size_t Test(std::size_t k);
  std::size_t SearchForK();
  void TakeStep();
  const std::vector<double>& CriticalValues(std::size_t k);

  EsdOptions options_;
  std::size_t size_ = 0;
  std::vector<double> left_;
  std::vector<std::size_t> index_;
  std::vector<EsdStep> steps_;
  bool rest_are_equal_ = false;
  std::map<std::tuple<EsdMethod, std::size_t, std::size_t, double>, std::vector<double>> critical_;
  EsdResult result_;
};

}  // namespace editq
