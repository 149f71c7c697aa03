#include <algorithm>
#include <cctype>

#include "core/kernels/kernels.h"

namespace editq {
namespace {

Kernels& Active() {
  static Kernels active = VectorKernels().front();
  return active;
}

}  // namespace

const Kernels& ActiveKernels() { return Active(); }

bool UseKernels(std::string_view name) {
  std::vector<Kernels> sets = VectorKernels();
  sets.insert(sets.begin(), ScalarKernels());
  const auto named = std::ranges::find_if(sets, [&](const Kernels& set) {
    return std::ranges::equal(set.name, name, [](unsigned char a, unsigned char b) {
      return std::tolower(a) == std::tolower(b);
    });
  });
  if (named == sets.end()) return false;
  Active() = *named;
  return true;
}

}  // namespace editq
