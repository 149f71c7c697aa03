// What must hold for any feed. RapidCheck's seed is fixed in tests/CMakeLists.txt.
#include <fmt/core.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <array>
#include <map>
#include <random>

#include "filter/text/number.h"
#include "tests/stream.h"

namespace editq {
namespace {

constexpr std::array<std::string_view, 6> kSettings{
    "",
    "method = 'classic'\nhop = 4",
    "look_ahead = 0",
    "look_ahead = 3\nhop = 7\nesd_period = 10\nrange = [-20, 20]",
    "window = 15\nmax_gap = 3\ncircular = 16",
    "rate = {suspect = 1, fail = 9}\nflat = {suspect = 3, fail = 6}\nattenuated = {period = 9, "
    "suspect = 0.05}"};

struct Datum {
  std::int64_t second;
  std::string channel;
  double value;  // A multiple of 1/1024, so that shifts and doublings are exact.
};

// Three channels with noise, spikes, steps, holes, gaps, and times that are late or far ahead.
std::vector<Datum> Feed(std::uint64_t seed, bool with_holes = true) {
  std::mt19937_64 random(seed);
  const auto below = [&](std::uint64_t bound) {
    return static_cast<std::int64_t>(random() % bound);
  };
  std::vector<Datum> feed;
  std::array<std::int64_t, 3> clock{5000, 5000, 5000};
  std::array<double, 3> level{};
  for (std::int64_t left = 1 + below(900); left > 0; --left) {
    const auto channel = static_cast<std::size_t>(below(5) % 3);
    const std::int64_t fault = below(400);
    clock[channel] += fault == 0 ? 500 : (fault == 1 ? -200 : 1);
    level[channel] += fault == 2 ? 4 : 0;
    const double noise = static_cast<double>(below(200) + below(200)) / 1024;
    const double value =
        fault > 390 && with_holes ? kNoValue : level[channel] + noise + (fault > 380 ? 9 : 0);
    feed.push_back({clock[channel] + (fault == 3 ? -2 : (fault == 4 ? 90'000 : 0)),
                    std::string(1, static_cast<char>('a' + channel)), value});
  }
  return feed;
}

// Two channels that live long enough to be learned, with gaps and with faults that last. By the
// hour and under a sonde's names, they reach the rules for days and for the catalogue too.
std::vector<Datum> FaultyFeed(std::uint64_t seed, bool sonde = false) {
  std::mt19937_64 random(seed);
  std::vector<Datum> feed;
  std::array<double, 2> level{sonde ? 8.0 : 20, 300};
  std::array<double, 2> last = level;
  std::array<std::uint64_t, 2> fault{};
  const std::array<const char*, 2> names{sonde ? "ph" : "a", sonde ? "conductivity" : "b"};
  std::int64_t second = 5000;
  for (std::int64_t i = 0; i < 2600; ++i) {
    const auto channel = static_cast<std::size_t>(i % 2);
    if (channel == 0) second += (sonde ? 3600 : 1) * (random() % 300 == 0 ? 2 << random() % 10 : 1);
    if (random() % 120 == 0) fault[channel] = fault[channel] == 0 ? random() % 10 : 0;
    const double noise = static_cast<double>(random() % 101) / 1024 - 50.0 / 1024;
    const double sound = level[channel] += sonde ? noise / 4 : noise;
    const std::array<double, 10> values{sound,
                                        last[channel],
                                        sound + 4,
                                        sound + 64 * noise,
                                        noise > 0.02 ? sound - 3 : sound,
                                        noise,
                                        kNoValue,
                                        sound - 2,
                                        last[channel] + 1.0 / 128,
                                        6553.5};
    last[channel] = values[fault[channel]];
    feed.push_back({second, names[channel], last[channel]});
  }
  return feed;
}

std::string Text(std::span<const Datum> feed) {
  std::string text = "time,channel,value\n";
  for (const Datum& r : feed)
    text += fmt::format("{},{},{}\n", r.second, r.channel, NumberText(r.value));
  return text;
}

Config AnyConfig(std::string_view format = "records", std::size_t settings = kSettings.size()) {
  return ConfigFrom(fmt::format("output.format = '{}'\n[defaults]\n{}", format,
                                kSettings[*rc::gen::inRange<std::size_t>(0, settings)]));
}

std::string Filtered(const Config& config, std::string_view input) {
  Stream stream(config);
  stream.Read(input);
  return stream.Finish();
}

// One field of each record, or with -1 the whole line, by channel.
std::map<std::string, std::vector<std::string>> ByChannel(const std::string& records,
                                                          int field = -1) {
  std::map<std::string, std::vector<std::string>> channels;
  for (const std::string& line : Split(records, '\n')) {
    const std::vector<std::string> cells = Split(line, ',');
    if (cells.size() > 2 && cells[0] != "time")
      channels[cells[1]].push_back(field < 0 ? line : cells[static_cast<std::size_t>(field)]);
  }
  return channels;
}

RC_GTEST_PROP(Property, EachSampleComesOutOnceInItsChannelsOrder, (std::uint64_t seed)) {
  const std::string input = Text(Feed(seed));
  RC_ASSERT(ByChannel(Filtered(AnyConfig(), input), 2) == ByChannel(input, 2));
}

RC_GTEST_PROP(Property, AnyChunkingGivesTheSameVerdicts, (std::uint64_t seed, bool hurry)) {
  const Config config = AnyConfig();
  Stream stream(config);
  stream.Read(Text(Feed(seed)),
              *rc::gen::nonEmpty(rc::gen::container<std::vector<std::size_t>>(
                  rc::gen::inRange<std::size_t>(1, 300))),
              hurry);
  RC_ASSERT(ByChannel(stream.Finish()) == ByChannel(Filtered(config, Text(Feed(seed)))));
}

RC_GTEST_PROP(Property, ShiftsAndScalingsOfTimeAndValueKeepTheFlags, (std::uint64_t seed)) {
  // To what is inferred, zero and the well-known codes are no values like any other.
  const bool inferred = *rc::gen::arbitrary<bool>();
  const Config config =
      ConfigFrom(fmt::format("output.format = 'records'\n[defaults]\nauto = {}\n{}", inferred,
                             kSettings[*rc::gen::inRange<std::size_t>(0, 3)]));
  const double scale = inferred ? 1 : *rc::gen::element(0.25, -1.0, 2.0, 8.0);
  const double shift = inferred ? 0 : *rc::gen::inRange(-5000, 5000);
  const std::int64_t stretch = *rc::gen::element(1, 2, 64);
  const std::int64_t delay = *rc::gen::inRange(0, 1'700'000'000);
  std::vector<Datum> moved = Feed(seed);
  for (Datum& r : moved) r = {r.second * stretch + delay, r.channel, r.value * scale + shift};
  RC_ASSERT(ByChannel(Filtered(config, Text(moved)), 3) ==
            ByChannel(Filtered(config, Text(Feed(seed))), 3));
}

RC_GTEST_PROP(Property, ACheckpointAtAnyPointChangesNothing, (std::uint64_t seed)) {
  const Config config = AnyConfig();
  const std::vector<Datum> feed = Feed(seed);
  RC_PRE(feed.size() > 1U);
  const std::size_t cut =
      1 + *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, feed.size() - 1));
  Stream before(config);
  before.Read(Text(std::span(feed).first(cut)));
  Stream after(config);
  LoadCheckpoint(before.Save(), after.engine.memory());
  after.Read(Text(std::span(feed).subspan(cut)));
  RC_ASSERT(ByChannel(before.output + after.Finish()) == ByChannel(Filtered(config, Text(feed))));
}

RC_GTEST_PROP(Property, LastingFaultsSurviveAnyChunkingAndACheckpoint,
              (std::uint64_t seed, bool hurry, bool sonde)) {
  const Config config = ConfigFrom(fmt::format(
      "output.format = 'records'\n[defaults]\nhindsight = {}", *rc::gen::element(0, 60, 4000)));
  const std::vector<Datum> feed = FaultyFeed(seed, sonde);
  const std::size_t cut = 1 + seed % (feed.size() - 1);
  Stream before(config);
  before.Read(Text(std::span(feed).first(cut)), {1 + seed % 3000}, hurry);
  Stream after(config);
  LoadCheckpoint(before.Save(), after.engine.memory());
  after.Read(Text(std::span(feed).subspan(cut)));
  RC_ASSERT(ByChannel(before.output + after.Finish()) == ByChannel(Filtered(config, Text(feed))));
}

RC_GTEST_PROP(Property, LastingFaultsOweNothingToTheSpikeWindow, (std::uint64_t seed, bool sonde)) {
  const std::string input = Text(FaultyFeed(seed, sonde));
  const auto lasting = [&](std::string_view settings) {
    const Config config =
        ConfigFrom(fmt::format("output.format = 'records'\n[defaults]\n{}", settings));
    auto reasons = ByChannel(Filtered(config, input), 4);
    for (auto& [name, channel] : reasons) {
      for (std::string& reason : channel) {
        std::vector<std::string> parts = Split(reason, '+');
        std::erase_if(parts, [](const std::string& part) { return IsOneOf(part, "spike esd"); });
        reason = Join(parts, "+");
      }
    }
    return reasons;
  };
  RC_ASSERT(lasting(*rc::gen::element<std::string_view>("hop = 4", "window = 15\nhop = 1",
                                                        "window = 201")) == lasting(""));
}

RC_GTEST_PROP(Property, ComparisonsSurviveAnyChunkingAndACheckpoint,
              (std::uint64_t seed, bool faulty)) {
  const Config config = ConfigFrom(
      "output.format = 'records'\ncompare = [{channels = ['a', 'b']}, {channels = ['b', 'c'], "
      "relation = "
      "'>='}, {channels = ['c'], follow = 'a'}]");
  const std::vector<Datum> feed = faulty ? FaultyFeed(seed) : Feed(seed);
  RC_PRE(feed.size() > 1U);
  const std::size_t cut = 1 + seed % (feed.size() - 1);
  Stream before(config);
  before.Read(Text(std::span(feed).first(cut)), {1 + seed % 3000}, seed % 2 == 0);
  Stream after(config);
  LoadCheckpoint(before.Save(), after.engine.memory());
  after.Read(Text(std::span(feed).subspan(cut)));
  RC_ASSERT(ByChannel(before.output + after.Finish()) == ByChannel(Filtered(config, Text(feed))));
}

// Each sample's last record, without its revision and final_until. Each revision must change it.
std::map<std::string, std::vector<std::string>> LastRevisionsOf(const std::string& records) {
  std::map<std::string, std::vector<std::string>> channels = ByChannel(records);
  for (auto& [name, lines] : channels) {
    std::vector<std::string> last;
    std::map<std::string, std::vector<std::size_t>> places;
    for (const std::string& line : lines) {
      std::vector<std::string> cells = Split(line, ',');
      std::vector<std::size_t>& place = places[cells[0] + "," + cells[2]];
      const bool first = cells[7] == "0";
      cells.resize(7);
      if (first) place.push_back(last.size());
      // Two samples with one time and one value can't be told apart.
      RC_PRE(place.size() == 1U);
      if (first) last.emplace_back();
      RC_ASSERT(last[place[0]] != Join(cells, ","));
      last[place[0]] = Join(cells, ",");
    }
    lines = last;
  }
  return channels;
}

RC_GTEST_PROP(Property, TheLastRevisionIsTheFilesVerdict, (std::uint64_t seed, bool faulty)) {
  const std::string settings =
      fmt::format("[defaults]\n{}", faulty ? "" : *rc::gen::elementOf(kSettings));
  const Config plain = ConfigFrom("output.format = 'records'\n" + settings);
  const Config config =
      ConfigFrom("output = {format = 'records', provisional = true}\n" + settings);
  const std::vector<Datum> feed = faulty ? FaultyFeed(seed) : Feed(seed);
  RC_PRE(feed.size() > 1U);
  const std::size_t cut = 1 + seed % (feed.size() - 1);
  Stream before(config);
  before.Read(Text(std::span(feed).first(cut)), {1 + seed % 3000});
  // The feed falls silent for a while, and the clock must release nothing.
  for (const Nanoseconds now : {Nanoseconds{0}, kHour}) {
    if (now == 0) before.engine.Resume(now);
    before.engine.Advance({.now = now, .tick = true});
  }
  Stream after(config);
  LoadCheckpoint(before.Save(), after.engine.memory());
  after.Read(Text(std::span(feed).subspan(cut)));
  const std::string output = before.output + after.Finish();
  RC_ASSERT(LastRevisionsOf(output) == ByChannel(Filtered(plain, Text(feed))));
  RC_ASSERT(ByChannel(output) == ByChannel(Filtered(config, Text(feed))));
}

RC_GTEST_PROP(Property, EveryFormatReadsBackWhatItWrote, (std::uint64_t seed)) {
  const std::string_view format = *rc::gen::elementOf(kFormatNames);
  // Line protocol has no way to write a missing value.
  const std::string input = Text(Feed(seed, format != "influx"));
  const Config records = AnyConfig("records", 1);
  RC_ASSERT(ByChannel(Filtered(records, Filtered(AnyConfig(format), input))) ==
            ByChannel(Filtered(records, input)));
}

}  // namespace
}  // namespace editq
