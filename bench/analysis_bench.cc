// The batch methods at size. Regression stands beside one Eigen QR of the same matrix.
#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include <Eigen/QR>
#include <cmath>

#include "editq/leverage.h"
#include "editq/regression.h"

namespace editq {
namespace {

constexpr Eigen::Index kRows = 100'000;
constexpr Eigen::Index kPredictors = 39;

std::vector<Variable> VariablesOf(const Eigen::MatrixXd& matrix) {
  std::vector<Variable> variables;
  for (Eigen::Index k = 0; k < matrix.cols(); ++k) {
    variables.push_back(
        {std::to_string(k), {&matrix(0, k), static_cast<std::size_t>(matrix.rows())}});
  }
  return variables;
}

void OneEigenQr(benchmark::State& state) {
  const Eigen::MatrixXd x = Eigen::MatrixXd::Random(kRows, kPredictors + 1);
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(Eigen::HouseholderQR<Eigen::MatrixXd>(x).hCoeffs()(0));
  }
}

void BackwardElimination(benchmark::State& state) {
  const Eigen::MatrixXd x = Eigen::MatrixXd::Random(kRows, kPredictors);
  const Eigen::MatrixXd y = 3 * x.col(7) + Eigen::VectorXd::Random(kRows);
  const auto last_term = [&] {
    return Regress(VariablesOf(x), VariablesOf(y)[0]).steps.back().terms[0];
  };
  if (last_term().name != "7" || std::abs(last_term().coefficient - 3) > 0.02)
    state.SkipWithError("the wrong equation");
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(last_term());
}

// First, so that the process's peak memory is its own.
void Leverage(benchmark::State& state) {
  Eigen::MatrixXd x = Eigen::MatrixXd::Random(20'000, 10);
  x.row(5).setConstant(4);
  for ([[maybe_unused]] auto iteration : state) {
    if (FindLeverage(VariablesOf(x), nullptr).leverage_points.at(0) != 5)
      state.SkipWithError("the planted point was missed");
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["peak_MB"] = static_cast<double>(usage.ru_maxrss) / 1024;
}

BENCHMARK(Leverage)->Unit(benchmark::kMillisecond);
BENCHMARK(OneEigenQr)->Unit(benchmark::kMillisecond);
BENCHMARK(BackwardElimination)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace editq
