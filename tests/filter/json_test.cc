#include <gtest/gtest.h>

#include <random>

#include "filter/formats/json/json_members.h"

namespace editq {
namespace {

std::string Members(JsonSplitter& splitter, const std::string& line) {
  const std::string padded = line + std::string(64, '\n');
  std::string said;
  if (!splitter.Split({padded.data(), line.size()}, said)) return said;
  for (const JsonMember& member : splitter.members())
    said.append(member.key).append("=").append(member.token).append(";");
  return said;
}

TEST(JsonSplitter, ReadsALineAlikeWhateverCameBefore) {
  constexpr std::string_view kEdits = "0159-+.eE\"\\,:{}[] \tn\x7F\xC3";
  const std::string usual = R"({"time": "2024-01-01T00:00:00Z","a":-1.25, "id":"x1" ,"b":70})";
  std::mt19937 random(1);
  int retraced = 0;
  for (int turn = 0; turn < 20'000; ++turn) {
    std::string line = usual;
    for (int edit = 0; edit <= turn % 3; ++edit) {
      const std::size_t at = random() % line.size();
      const std::size_t removed = random() % 3;
      const std::size_t added = random() % 2;
      line.replace(at, removed, added, kEdits[random() % kEdits.size()]);
    }
    JsonSplitter fresh(8);
    JsonSplitter used(8);
    ASSERT_EQ(Members(used, usual), R"(time="2024-01-01T00:00:00Z";a=-1.25;id="x1";b=70;)");
    ASSERT_EQ(Members(used, line), Members(fresh, line)) << line;
    retraced += used.retraced() ? 1 : 0;
  }
  EXPECT_GT(retraced, 1000);
}

}  // namespace
}  // namespace editq
