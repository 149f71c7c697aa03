#include "filter/report/suggestion.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "filter/detect/channel_profile.h"
#include "filter/report/report.h"
#include "filter/text/number.h"

namespace editq {
namespace {

struct TimeUnit {
  std::string_view name;
  double seconds;
};

// The largest unit that isn't longer.
TimeUnit UnitFor(double seconds) {
  constexpr std::array<TimeUnit, 3> kUnits{{{"d", 86400}, {"h", 3600}, {"min", 60}}};
  const auto* unit =
      std::ranges::find_if(kUnits, [seconds](const TimeUnit& u) { return seconds >= u.seconds; });
  return unit == kUnits.end() ? TimeUnit{"s", 1} : *unit;
}

// To the second digit of `scale`: up if `direction` is 1, and down if it is -1.
double RoundedAway(double value, double scale, double direction) {
  const double place = std::pow(10.0, std::floor(std::log10(scale)) - 1);
  return ReadNumber(
             Figure(direction * std::ceil(direction * value / place - 1e-9) * place + 0.0, 13))
      .value_or(value);
}

std::string Duration(double seconds) {
  const TimeUnit unit = UnitFor(seconds);
  const double count = seconds / unit.seconds;
  return NumberText(count > 0 ? RoundedAway(count, count, 1) : 0) + std::string(unit.name);
}

std::string Line(const std::string& setting, const std::string& evidence) {
  return fmt::format("{:<44}  # {}\n", setting, evidence);
}

std::string Sentinels(const Profile& profile) {
  std::vector<std::string> values;
  std::vector<std::string> counts;
  for (const auto& [value, count] : profile.codes) {
    // A code that the channel also passes through as a reading must stay one.
    if (profile.extent.Holds(value)) continue;
    values.push_back(NumberText(value));
    counts.push_back(fmt::format("{} comes {}", values.back(), Counted(count, "time")));
  }
  if (values.empty()) return {};
  if (std::ranges::count(values, "-9999") == 0) values.emplace_back("-9999");
  return Line("missing = [" + Join(values, ", ") + "]", Join(counts, ", ") + ", far from the rest");
}

std::string Identity(const ChannelOptions& options, const ChannelProfile& profile) {
  const Quantity* quantity = options.quantity.get();
  // A level is also what a channel is until it shows itself to be more, and that must go on.
  const bool open =
      profile.kind == Kind::kLevel || profile.kind == Kind::kAmount || profile.kind == Kind::kTotal;
  std::string text = Line(fmt::format("{}kind = \"{}\"", open && !profile.by_behaviour ? "# " : "",
                                      kKindNames[static_cast<std::size_t>(profile.kind)]),
                          Printable(Explained(options, profile)));
  if (profile.period > 0) {
    text +=
        Line("circular = " + (profile.period == 360 ? "true" : NumberText(profile.period)),
             fmt::format("it runs from {} to {}", profile.origin, profile.origin + profile.period));
  }
  if (quantity == nullptr) return text;
  if (profile.misnamed) return text + Line("quantity = \"none\"", "its name misleads");
  text += Line("quantity = " + JsonString(quantity->name),
               quantity->range.bounded()
                   ? fmt::format("credible from {} to {}. {}", quantity->range.low,
                                 quantity->range.high, Printable(quantity->source))
                   : "it has no credibility window");
  return quantity->unit.empty()
             ? text
             : text + Line("unit = " + JsonString(quantity->unit), "by its header");
}

// These only ever make a sample suspect, and none that passes without them.
std::string Limits(const Profile& profile) {
  const auto [low, high] = profile.extent;
  const double spread = high - low;
  const double interval = profile.interval_seconds;
  if (!(spread > 0 && interval > 0)) return "# It never changes, so no limits are suggested.\n";
  std::string text =
      Line(fmt::format("suspect_range = [{}, {}]", RoundedAway(low - spread / 2, spread, -1),
                       RoundedAway(high + spread / 2, spread, 1)),
           fmt::format("the good samples lie from {} to {}", Figure(low), Figure(high)));
  const TimeUnit unit = UnitFor(2 * interval);
  const double rate =
      2 * std::max(profile.fastest_rate, profile.resolution / interval) * unit.seconds;
  if (rate > 0 && std::isfinite(rate)) {
    text += Line(fmt::format("rate = {{ suspect = {}, per = \"1{}\" }}",
                             NumberText(RoundedAway(rate, rate, 1)), unit.name),
                 fmt::format("the fastest good change is {} per {}",
                             Figure(profile.fastest_rate * unit.seconds, 3), unit.name));
  }
  if (profile.share_unchanged > 0.9)
    return text + "# It seldom changes, so no flat-line limit is suggested.\n";
  const double flat = std::min(std::max(3 * profile.longest_run_seconds, 12 * interval), 1e8);
  return text + Line(fmt::format(R"(flat = {{ suspect = "{}" }})", Duration(flat)),
                     profile.longest_run_seconds > 0 ? "the longest good run of equal values is " +
                                                           Duration(profile.longest_run_seconds)
                                                     : "it never repeats a value");
}

}  // namespace

std::string SuggestedTable(const std::string& name, const ChannelOptions& options,
                           const Profile& profile) {
  std::string text = fmt::format("\n# {}, {} of them good", Counted(profile.samples, "sample"),
                                 WithCommas(profile.good));
  if (profile.interval_seconds > 0)
    text += ", usually " + Duration(profile.interval_seconds) + " apart";
  text += fmt::format(".\n[channels.{}]\n{}", JsonString(name), Sentinels(profile));
  text += Identity(options, profile.learned);
  if (profile.learned.kind != Kind::kLevel) return text;
  if (profile.good < kFewestToProfile) return text + "# That is too few to suggest limits from.\n";
  if (profile.resolution > 0)
    text +=
        Line("resolution = " + Figure(profile.resolution, 4), "the values' usual smallest step");
  return text + Limits(profile);
}

}  // namespace editq
