#include <gtest/gtest.h>

#include <filesystem>

#include "filter/io/file.h"
#include "tests/fuzz/targets.h"

namespace editq {
namespace {

TEST(FuzzSeeds, NoneCrashesOrLosesASample) {
  for (const FuzzTarget& target : kFuzzTargets) {
    std::size_t count = 0;
    for (const auto& seed : std::filesystem::directory_iterator(
             EDITQ_SOURCE_DIR "/tests/fuzz/seeds/" + std::string(target.name))) {
      EXPECT_NO_THROW(target.run(ReadWholeFile(seed.path(), SIZE_MAX))) << seed.path();
      ++count;
    }
    EXPECT_GT(count, 0U) << target.name;
  }
}

}  // namespace
}  // namespace editq
