// libFuzzer's entry. $EDITQ_FUZZ names the target.
#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const editq::FuzzTarget* const kTarget = [] {
    const char* name = std::getenv("EDITQ_FUZZ");  // NOLINT(concurrency-mt-unsafe)
    const auto* found = std::ranges::find(editq::kFuzzTargets, name == nullptr ? "" : name,
                                          &editq::FuzzTarget::name);
    if (found == editq::kFuzzTargets.end()) std::abort();
    return found;
  }();
  kTarget->run({reinterpret_cast<const char*>(data), size});
  return 0;
}
