#include "filter/checks/channel_plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/checks/esd.h"
#include "filter/checks/list.h"
#include "filter/detect/channel_profile.h"

namespace editq {
namespace {

constexpr std::size_t kUsualHindsight = 4000;
constexpr std::size_t kPreviewLookAhead = 4;
constexpr std::size_t kLongestHindsight = 1'000'000;

double ReadCircular(const Value& value) {
  constexpr double kDegrees = 360;
  if (value.text == "true" || value.text == "false") return value.Boolean() ? kDegrees : 0;
  if (!(value.Number() > 0) || std::isinf(value.Number()))
    value.Refuse("true, false or a period above 0");
  return value.Number();
}

std::vector<Check::Key> SharedKeys(ChannelOptions& o) {
  using V = const Value&;
  return {{"window", [&o](V v) { o.window = v.Count(); }},
          {"look_ahead", [&o](V v) { o.look_ahead = v.Count(); }},
          {"hop", [&o](V v) { o.hop = v.Count(); }},
          {"max_gap", [&o](V v) { o.max_gap_seconds = v.Seconds(); }},
          {"resolution", [&o](V v) { o.resolution = v.Number(); }},
          {"replace", [&o](V v) { o.replace = v.Boolean(); }},
          {"hindsight", [&o](V v) { o.hindsight = v.Count(0, kLongestHindsight); }},
          {"auto", [&o](V v) { o.automatic = v.Boolean(); }},
          {"kind", [&o](V v) { o.kind = v.Choice<Kind>(kKindNames); }},
          {"quantity", [&o](V v) { o.quantity_name = v.Text(); }},
          {"unit", [&o](V v) { o.unit = v.Text(); }},
          {"circular", [&o](V v) { o.circular = ReadCircular(v); }}};
}

std::string WindowProblem(const ChannelOptions& o) {
  if (o.window < kFewestToJudge || o.window > kLargestWindow) {
    return fmt::format("window is {}, but must be from {} to {}", o.window, kFewestToJudge,
                       kLargestWindow);
  }
  if (o.LookAhead() >= o.window) {
    return fmt::format("look_ahead is {}, but must be less than the window, {}", o.LookAhead(),
                       o.window);
  }
  if (o.hop && (*o.hop < 1 || *o.hop > o.window + 1)) {
    return fmt::format("hop is {}, but must be from 1 to the window and one more, {}", *o.hop,
                       o.window + 1);
  }
  if (!(o.limit > 0)) return fmt::format("limit is {}, but must be above 0", o.limit);
  if (!(o.max_gap_seconds.value_or(1) > 0)) return "max_gap must be above 0";
  if (!(o.resolution.value_or(0) >= 0)) {
    return fmt::format("resolution is {}, but must not be negative", *o.resolution);
  }
  return {};
}

std::size_t HopOf(const ChannelOptions& o, std::size_t esd_period) {
  constexpr std::size_t kUsualBlock = 32;
  if (o.hop || o.method == Method::kClassic) return o.hop.value_or(1);
  // Samples that ESD will hold for a period anyway may as well be judged together.
  const std::size_t affordable = esd_period > 0 && !o.IsPressed()
                                     ? std::min(2 * (o.LookAhead() + 1), esd_period)
                                     : o.LookAhead() + 1;
  return std::min({affordable, kUsualBlock, o.window + 1});
}

}  // namespace

ChannelPlan::ChannelPlan(std::span<const Value> settings, ChannelOptions start)
    : options(std::move(start)), checks(NewChecks()) {
  std::vector<Check::Key> keys = SharedKeys(options);
  for (const std::unique_ptr<Check>& check : checks)
    std::ranges::move(check->OwnKeys(options), std::back_inserter(keys));
  for (const Value& setting : settings) {
    if (std::ranges::count(keys, setting.key, &Check::Key::name) == 0) {
      std::vector<std::string_view> names(keys.size());
      std::ranges::transform(keys, names.begin(), &Check::Key::name);
      setting.RefuseKey(names);
    }
    for (const Check::Key& key : keys) {
      if (key.name == setting.key) key.set(setting);
    }
  }
  // The published routine stands alone, unless more is asked for.
  if (options.method == Method::kClassic && std::ranges::count(settings, "auto", &Value::key) == 0)
    options.automatic = false;
  if (!options.automatic && options.quantity_name.empty()) options.quantity.reset();
  if (!options.spike_is_set && StatedKind(options) == Kind::kState)
    options.spike = options.automatic = false;
  // Without detection, the window of a quantity that is set is a plain range.
  if (!options.automatic && options.quantity && !options.range_is_set)
    options.range = options.quantity->range;

  hindsight = options.hindsight.value_or(options.LookAhead() > 0 ? kUsualHindsight : 0);
  if (options.preview) {
    options.look_ahead = std::min(options.LookAhead(), kPreviewLookAhead);
    options.hop = 1;
    options.fitted = false;
  }

  std::erase_if(checks, [this](const auto& check) { return check->Describe(options).empty(); });
  for (const std::unique_ptr<Check>& check : checks) {
    on |= check->reason;
    if (check->reason == kEsdCheck) esd = static_cast<const EsdCheck*>(check.get());
  }
  skipped = kValueChecks & ~on;
  look_ahead = options.LookAhead();
  esd_period = esd != nullptr ? esd->Period(options) : 0;
  if (look_ahead > 0)
    first_window = options.IsPressed() && !options.preview ? kFewestToJudge : options.window;
  hop = HopOf(options, esd_period);
  memory = std::clamp<std::size_t>(options.window * 3 / 2 + 2, 24, 96);
}

std::string ChannelPlan::Problem() const {
  std::string problem = WindowProblem(options);
  for (std::size_t i = 0; problem.empty() && i < checks.size(); ++i)
    problem = checks[i]->Problem(options);
  return problem;
}

std::string ChannelPlan::Describe() const {
  std::vector<std::string> parts;
  for (const std::unique_ptr<Check>& check : checks) parts.push_back(check->Describe(options));
  parts.push_back(fmt::format("window {}, look-ahead {}, hop {}", options.window, look_ahead, hop));
  if (options.circular > 0) parts.emplace_back("circular");
  return Join(parts, "; ");
}

}  // namespace editq
