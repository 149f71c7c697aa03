#include "filter/engine/drivers/partition.h"

#include <gmock/gmock.h>

#include <fstream>
#include <sstream>

namespace editq {
namespace {

std::string Fixture(const std::string& name) {
  std::ostringstream bytes;
  bytes << std::ifstream(EDITQ_SOURCE_DIR "/tests/fixtures/" + name).rdbuf();
  return bytes.str();
}

// The snapshot holds 25 samples of channel x under the key "station", none of them judged yet. They
// are 5 but for a spike at second 20.
void ExpectToLoad(const std::string& folder) {
  const Config config;
  std::vector<std::string> messages;
  Partition partition(config, {.verdict = [&](std::string_view key, std::string_view message) {
                        messages.push_back(std::string(key) + "|" + std::string(message));
                      }});
  v1::partition::Manifest manifest;
  ASSERT_TRUE(manifest.ParseFromString(Fixture(folder + "/manifest")));
  partition.Restore(manifest, Fixture(folder + "/snapshot"), 25);
  EXPECT_EQ(partition.offset(), 25);
  partition.Finish();
  ASSERT_EQ(messages.size(), 25);
  EXPECT_EQ(messages[0], "station|2024-01-01T00:00:00Z,x,5,1,,5,");
  EXPECT_THAT(messages[20], testing::StartsWith("station|2024-01-01T00:00:20Z,x,50,4,spike,5,"));
}

TEST(Partition, AStateOfEachVersionStillLoads) {
  ExpectToLoad("partition-v1");
  ExpectToLoad("partition-v2");
}

TEST(Partition, AMetricWithALineBreakInAStringIsOneMessage) {
  const Config config;
  std::vector<std::string> verdicts;
  Partition partition(config,
                      {.verdict = [&](auto, auto message) { verdicts.emplace_back(message); }});
  partition.Consume(0, "k", "m s=\"a\nb\",x=1 5\nm s=\"\",x=1", 7);
  partition.Finish();
  EXPECT_THAT(verdicts,
              testing::ElementsAre(testing::MatchesRegex("m s=\"a\nb\",x=1,x_flag=.i,x_clean=1 5"),
                                   testing::MatchesRegex("m s=\"\",x=1,x_flag=.i,x_clean=1 7")));
}

TEST(Partition, AReplayThatIsGivenUpSwallowsNothing) {
  const Config config;
  std::size_t verdicts = 0;
  Partition partition(config, {.verdict = [&](auto, auto) { ++verdicts; }});
  v1::partition::Manifest manifest;
  ASSERT_TRUE(manifest.ParseFromString(Fixture("partition-v1/manifest")));
  partition.Restore(manifest, Fixture("partition-v1/snapshot"), 1000);
  partition.Rewind(0);
  partition.Consume(0, "station", "2024-01-01T00:00:25Z,x,5", 0);
  EXPECT_EQ(partition.offset(), 1);
  partition.Finish();
  EXPECT_EQ(verdicts, 26U);
}

TEST(Partition, AMessageIsReadAlikeWhateverCameBefore) {
  const Config config;
  std::vector<std::string> verdicts;
  std::vector<std::string> rejects;
  Partition partition(
      config, {.verdict = [&](auto, auto message) { verdicts.emplace_back(message.substr(0, 22)); },
               .reject = [&](auto, auto bytes, auto, auto) { rejects.emplace_back(bytes); }});
  std::int64_t offset = 0;
  for (const char* message :
       {"1704067200000,a,", "1704067200,b,", "13/01/2024 00:00,c,1", "02/01/2024 00:00,d,1"}) {
    partition.Consume(offset++, "", message, 0);
  }
  partition.Listen(3600 * kSecond);
  partition.Deliver();
  EXPECT_THAT(verdicts, testing::ElementsAre("2024-01-01T00:00:00Z,a", "2024-01-01T00:00:00Z,b",
                                             "2024-01-13T00:00:00Z,c"));
  EXPECT_THAT(rejects, testing::ElementsAre("02/01/2024 00:00,d,1"));
}

}  // namespace
}  // namespace editq
