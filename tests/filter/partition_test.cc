#include "filter/engine/partition.h"

#include <gmock/gmock.h>

#include <fstream>
#include <sstream>

namespace editq {
namespace {

std::string Fixture(const std::string& name) {
  std::ostringstream bytes;
  bytes << std::ifstream(EDITQ_SOURCE_DIR "/tests/fixtures/partition-v1/" + name).rdbuf();
  return bytes.str();
}

// The snapshot holds 25 samples of channel x under the key "station", none of them judged yet. They
// are 5 but for a spike at second 20.
TEST(Partition, AVersion1StateStillLoads) {
  const Config config;
  std::vector<std::string> messages;
  Partition partition(config, {.verdict = [&](std::string_view key, std::string_view message) {
                        messages.push_back(std::string(key) + "|" + std::string(message));
                      }});
  v1::partition::Manifest manifest;
  ASSERT_TRUE(manifest.ParseFromString(Fixture("manifest")));
  partition.Restore(manifest, Fixture("snapshot"), 25);
  EXPECT_EQ(partition.offset(), 25);
  partition.Listen(3600 * kSecond);
  partition.Deliver();
  ASSERT_EQ(messages.size(), 25);
  EXPECT_EQ(messages[0], "station|2024-01-01T00:00:00Z,x,5,1,,5,");
  EXPECT_THAT(messages[20], testing::StartsWith("station|2024-01-01T00:00:20Z,x,50,4,spike,5,"));
}

}  // namespace
}  // namespace editq
