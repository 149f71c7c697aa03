#include "filter/config/channel_keys.h"

#include <fmt/core.h>

#include "filter/config/standard_keys.h"
#include "filter/text/number.h"

namespace editq {
namespace {

using V = const Value&;

void SetMissing(ChannelOptions& options, V value) {
  // The command line adds to the file's list, and the file replaces the default.
  if (value.kind != Value::Kind::kWord) options.missing.clear();
  for (const double sentinel : value.Numbers()) options.missing.push_back(sentinel);
}

std::string BandText(const Band& band) {
  return fmt::format("{}:{}", band.low > -Band::kOpen ? NumberText(band.low) : "",
                     band.high < Band::kOpen ? NumberText(band.high) : "");
}

}  // namespace

const Keys<ChannelOptions>& ChannelKeys() {
  static const Keys<ChannelOptions> kKeys{
      {"missing", SetMissing},
      {"range", [](ChannelOptions& o, V v) { o.range = v.Range(); }},
      {"suspect_range", [](ChannelOptions& o, V v) { o.suspect_range = v.Range(); }},
      {"spike", [](ChannelOptions& o, V v) { o.spike = v.Boolean(); }},
      {"method", [](ChannelOptions& o, V v) { o.method = v.Choice<Method>(kMethodNames); }},
      {"window", [](ChannelOptions& o, V v) { o.window = v.Count(); }},
      {"look_ahead", [](ChannelOptions& o, V v) { o.look_ahead = v.Count(); }},
      {"hop", [](ChannelOptions& o, V v) { o.hop = v.Count(); }},
      {"limit", [](ChannelOptions& o, V v) { o.limit = v.Number(); }},
      {"max_rejections", [](ChannelOptions& o, V v) { o.max_rejections = v.Count(); }},
      {"max_gap", [](ChannelOptions& o, V v) { o.max_gap_seconds = v.Seconds(); }},
      {"resolution", [](ChannelOptions& o, V v) { o.resolution = v.Number(); }},
      {"replace", [](ChannelOptions& o, V v) { o.replace = v.Boolean(); }},
      {"rate", [](ChannelOptions& o, V v) { o.rate = ReadRate(v); }},
      {"flat", [](ChannelOptions& o, V v) { o.flat = ReadFlat(v); }},
      {"attenuated", [](ChannelOptions& o, V v) { o.attenuated = ReadAttenuation(v); }},
      {"season", [](ChannelOptions& o, V v) { o.seasons = ReadSeasons(v); }},
      {"circular", [](ChannelOptions& o, V v) { o.circular = ReadCircular(v); }},
      {"esd_period", [](ChannelOptions& o, V v) { o.esd_period = v.Count(); }},
      {"esd_method",
       [](ChannelOptions& o, V v) { o.esd_method = v.Choice<EsdMethod>(kEsdMethodNames); }},
      {"esd_alpha", [](ChannelOptions& o, V v) { o.esd_alpha = v.Number(); }},
  };
  return kKeys;
}

std::string DescribeChecks(const ChannelOptions& options) {
  std::vector<std::string> parts;
  std::vector<std::string> sentinels;
  for (const double sentinel : options.missing) sentinels.push_back(NumberText(sentinel));
  if (!sentinels.empty()) parts.push_back("missing " + Join(sentinels, " "));
  if (options.range.bounded()) parts.push_back("range " + BandText(options.range));
  if (options.suspect_range.bounded())
    parts.push_back("suspect outside " + BandText(options.suspect_range));
  if (options.spike) {
    parts.push_back(fmt::format("{} spike test (window {}, look-ahead {}, hop {}, limit {})",
                                kMethodNames[static_cast<std::size_t>(options.method)],
                                options.window, options.LookAhead(), options.Hop(), options.limit));
  }
  if (options.EsdPeriod() > 0) parts.push_back(fmt::format("ESD every {}", options.EsdPeriod()));
  if (options.rate) parts.emplace_back("rate");
  if (options.flat) parts.emplace_back("flat line");
  if (options.attenuated) parts.emplace_back("attenuated signal");
  if (!options.seasons.empty()) parts.push_back(Counted(options.seasons.size(), "season"));
  if (options.circular > 0) parts.emplace_back("circular");
  return parts.empty() ? "no checks" : Join(parts, "; ");
}

}  // namespace editq
