// Each kernel set on one window. The first argument picks the set, and the second is the size.
#include <benchmark/benchmark.h>

#include <cmath>

#include "core/kernels/kernels.h"

namespace editq {
namespace {

std::vector<Kernels> KernelSets() {
  std::vector<Kernels> sets = VectorKernels();
  sets.insert(sets.begin(), ScalarKernels());
  return sets;
}

struct NoisyWindow {
  explicit NoisyWindow(std::size_t size) : n(size), x(n), y(n), heights(n), scratch(3 * n) {
    for (std::size_t i = 0; i < n; ++i) {
      x[i] = static_cast<double>(i);
      y[i] = std::sin(x[i] * x[i]);
    }
  }

  std::size_t n;
  std::vector<double> x, y, heights, scratch;
};

template <double (*kKernel)(const Kernels&, NoisyWindow&)>
void Kernel(benchmark::State& state) {
  const Kernels kernels = KernelSets()[static_cast<std::size_t>(state.range(0))];
  NoisyWindow window(static_cast<std::size_t>(state.range(1)));
  if (kKernel(kernels, window) != kKernel(ScalarKernels(), window)) {
    state.SkipWithError("the result differs from the scalar kernel's");
  }
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(kKernel(kernels, window));
  state.SetLabel(std::string(kernels.name));
  state.SetItemsProcessed(state.iterations() * state.range(1));
}

double FitMoments(const Kernels& kernels, NoisyWindow& w) {
  return kernels.moments(w.x.data(), w.y.data(), w.n).uuv;
}

double Screen(const Kernels& kernels, NoisyWindow& w) {
  return kernels.screen(w.x.data(), w.y.data(), w.n, 9, w.n - 9, w.heights.data(), w.scratch.data())
      .tallest;
}

void EverySet(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgsProduct(
      {benchmark::CreateDenseRange(0, static_cast<int>(KernelSets().size()) - 1, 1), {34, 301}});
  benchmark->MinTime(0.1);
}

BENCHMARK_TEMPLATE(Kernel, FitMoments)->Apply(EverySet);
BENCHMARK_TEMPLATE(Kernel, Screen)->Apply(EverySet);

}  // namespace
}  // namespace editq
