#include "filter/report/suggestion.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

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
  for (const auto& [value, count] : profile.sentinels) {
    values.push_back(NumberText(value));
    counts.push_back(fmt::format("{} comes {}", values.back(), Counted(count, "time")));
  }
  if (values.empty()) return {};
  if (std::ranges::count(values, "-9999") == 0) values.emplace_back("-9999");
  return Line("missing = [" + Join(values, ", ") + "]", Join(counts, ", ") + ", far from the rest");
}

std::string Ranges(const Profile& profile) {
  if (profile.circular) {
    return Line("circular = true", fmt::format("a direction from 0 to 360, with {} across north",
                                               Counted(profile.wraps, "step"))) +
           "range = [0, 360]\n";
  }
  const auto [low, high] = profile.bulk;
  const double spread = high - low;
  if (spread == 0)
    return fmt::format("# It is almost always {}, so no range is suggested.\n", NumberText(low));
  const auto widened = [&, low = low, high = high](double share) {
    const double bottom = RoundedAway(low - share * spread, spread, -1);
    // A quantity that rests on zero probably can't go below it.
    const bool floored =
        low >= 0 && bottom < 0 && low < 0.02 * spread && profile.share_unchanged > 0.3;
    return fmt::format("[{}, {}]", NumberText(floored ? 0 : bottom),
                       NumberText(RoundedAway(high + share * spread, spread, 1)));
  };
  return Line("suspect_range = " + widened(0.3),
              fmt::format("99% of good samples lie from {} to {}", Figure(low), Figure(high))) +
         Line("range = " + widened(2), "twice that span more on each side");
}

std::string Changes(const Profile& profile) {
  const double interval = profile.interval_seconds;
  if (!(interval > 0)) return {};
  std::string text;
  const TimeUnit unit = UnitFor(2 * interval);
  const double rate = 3 * std::max(profile.fast_rate, profile.resolution / interval) * unit.seconds;
  if (profile.fast_rate > 0 && std::isfinite(rate)) {
    text += Line(fmt::format("rate = {{ suspect = {}, per = \"1{}\" }}",
                             NumberText(RoundedAway(rate, rate, 1)), unit.name),
                 fmt::format("99.5% of changes are under {} per {}",
                             Figure(profile.fast_rate * unit.seconds, 3), unit.name));
  }
  if (profile.share_unchanged > 0.9)
    return text + "# It seldom changes, so no flat-line limit is suggested.\n";
  const double flat = std::min(std::max(4 * profile.long_run_seconds, 12 * interval), 1e8);
  return text + Line(fmt::format(R"(flat = {{ suspect = "{}", fail = "{}" }})", Duration(flat),
                                 Duration(3 * flat)),
                     profile.long_run_seconds > 0 ? "99% of runs of equal values end within " +
                                                        Duration(profile.long_run_seconds)
                                                  : "it hardly ever repeats a value");
}

std::string WindowLine(const Profile& profile) {
  if (!profile.misfit_31) return {};
  if (profile.misfit_61.value_or(2) < 1.15)
    return Line("window = 61", "a quadratic over 61 samples leaves only noise");
  return Line(
      fmt::format("window = {}", *profile.misfit_31 > 4 ? 21 : 31),
      fmt::format("a quadratic over 31 samples leaves {:.1f} times the noise", *profile.misfit_31));
}

}  // namespace

std::string SuggestedTable(const std::string& name, const Profile& profile) {
  std::string text = fmt::format("\n# {}, {} of them good", Counted(profile.samples, "sample"),
                                 WithCommas(profile.good));
  if (profile.interval_seconds > 0)
    text += ", usually " + Duration(profile.interval_seconds) + " apart";
  text += fmt::format(".\n[channels.{}]\n{}", JsonString(name), Sentinels(profile));
  if (profile.good < kFewestToProfile) return text + "# That is too few to suggest limits from.\n";
  text += Ranges(profile);
  if (profile.resolution > 0)
    text +=
        Line("resolution = " + Figure(profile.resolution, 4), "the values' usual smallest step");
  return text + WindowLine(profile) + Changes(profile);
}

}  // namespace editq
