#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "editq/filter.h"

namespace editq {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

constexpr Filter::Time kOneMinute = 60'000'000'000;

// Noise about 15, with a spike at 100, a hole at 150, and frozen from 300 to 500.
std::vector<double> TroubledReadings() {
  std::mt19937 random(1);
  std::normal_distribution<double> noise(15, 0.1);
  std::vector<double> values(800);
  for (double& value : values) value = noise(random);
  values[100] = 40;
  values[150] = NAN;
  std::fill(&values[300], &values[500], values[299]);
  return values;
}

std::vector<Filter::Verdict> PushRange(Filter& filter, std::size_t from, std::size_t to) {
  const std::vector<double> values = TroubledReadings();
  const Filter::Channel channel = filter.AddChannel("v1", "degC", "air_temperature");
  for (std::size_t i = from; i < to; ++i) filter.Push(channel, kOneMinute * i, values[i]);
  if (to == values.size()) filter.Finish();
  return filter.TakeVerdicts();
}

std::string Listing(const std::vector<Filter::Verdict>& verdicts) {
  std::ostringstream text;
  for (const Filter::Verdict& v : verdicts)
    text << v.time << ' ' << v.flag << ' ' << v.reasons << ' ' << v.clean << '\n';
  return text.str();
}

TEST(Library, JudgesEverySampleAndReportsAFault) {
  Filter filter;
  const std::vector<Filter::Verdict> verdicts = PushRange(filter, 0, 800);
  ASSERT_EQ(verdicts.size(), 800);
  EXPECT_EQ(verdicts[99].flag, 1);
  EXPECT_EQ(verdicts[99].clean, verdicts[99].value);
  EXPECT_EQ(verdicts[100].flag, 4);
  EXPECT_EQ(verdicts[100].value, 40);
  EXPECT_NEAR(verdicts[100].clean, 15, 0.1);
  EXPECT_GT(verdicts[100].uncertainty, 0);
  EXPECT_EQ(Filter::ReasonText(verdicts[100].reasons), "spike");
  EXPECT_EQ(verdicts[150].flag, 9);
  const std::vector<Filter::Event> events = filter.TakeEvents();
  ASSERT_EQ(events.size(), 1);
  EXPECT_EQ(events[0].reason, "stuck");
  EXPECT_EQ(events[0].end, 499 * kOneMinute);
  EXPECT_THAT(filter.TakeVerdicts(), IsEmpty());
}

TEST(Library, ASavedStateGoesOnWithTheSameVerdicts) {
  Filter whole;
  const std::string expected = Listing(PushRange(whole, 0, 800));
  for (const std::size_t cut : {0, 5, 105, 400, 799}) {
    Filter first;
    const std::string before = Listing(PushRange(first, 0, cut));
    Filter second({}, first.Save());
    EXPECT_EQ(before + Listing(PushRange(second, cut, 800)), expected) << cut;
  }
}

TEST(Library, AStandardNameGivesLimitsThatOutlastASave) {
  Filter first;
  PushRange(first, 0, 50);
  Filter second({}, first.Save());
  second.Push(second.AddChannel("v1"), 50 * kOneMinute, 500);
  second.Finish();
  EXPECT_THAT(Filter::ReasonText(second.TakeVerdicts().back().reasons), HasSubstr("range"));
}

TEST(Library, ProvisionalVerdictsComeAtOnce) {
  Filter filter({.toml = "output.provisional = true"});
  const std::vector<Filter::Verdict> verdicts = PushRange(filter, 0, 101);
  EXPECT_EQ(std::ranges::count(verdicts, 0, &Filter::Verdict::revision), 101);
}

TEST(Library, NamesWhatIsWrong) {
  const auto says = [](const char* text) { return ThrowsMessage<Filter::Error>(HasSubstr(text)); };
  EXPECT_THAT([] { Filter({.toml = "\ndefaults.windw = 5"}); },
              says("line 2: unknown key 'windw'"));
  EXPECT_THAT([] { Filter({.file = "absent.toml"}); }, says("absent.toml"));
  EXPECT_THAT([] { Filter({}, "not a state"); }, says("the saved state can't be loaded"));
  Filter filter({.toml = "limits.channels = 1\nchannels.other.window = 21"});
  const Filter::Channel x = filter.AddChannel("x");
  EXPECT_THAT([&] { filter.AddChannel("y"); }, says("limits.channels"));
  EXPECT_THAT([&] { filter.Push(7, 0, 1); }, says("7 is no number"));
  const std::vector<Filter::Time> times{0};
  const std::vector<double> values{1, 2};
  EXPECT_THAT([&] { filter.Push(std::vector{x}, times, values); }, says("2 values for 1 row"));
  EXPECT_THAT([&] { filter.Push(std::vector{x, x}, times, values); }, says("'x' twice"));
  filter.Finish();
  EXPECT_THAT(filter.TakeWarnings(), ElementsAre(HasSubstr("no channel matched 'other'")));
}

}  // namespace
}  // namespace editq
