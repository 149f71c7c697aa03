#include "filter/detect/channel_profile.h"

#include <fmt/core.h>

#include "filter/detect/signal_type.h"

namespace editq {
namespace {

std::string Behaviour(const ChannelProfile& profile) {
  switch (profile.kind) {
    case Kind::kAmount:
      return fmt::format("{:.0f}% of its samples are zero", 100 * profile.zeros / profile.samples);
    case Kind::kTotal:
      return "it only holds, rises or starts again";
    case Kind::kDirection:
      return fmt::format("it steps across the ends of {} to {}", profile.origin,
                         profile.origin + profile.period);
    case Kind::kSwitching:
      return "it jumps between levels, and stays at each";
    case Kind::kState:
      return "it leaps between whole numbers, and holds each";
    default:
      return "nothing in its behaviour says otherwise";
  }
}

}  // namespace

std::optional<Kind> StatedKind(const ChannelOptions& options) {
  if (options.kind) return options.kind;
  if (options.circular > 0) return Kind::kDirection;
  return options.quantity ? options.quantity->kind : std::nullopt;
}

void ApplySettings(const ChannelOptions& options, ChannelProfile& profile) {
  if (options.automatic && !options.kind && !options.circular && profile.samples > 0) return;
  profile.kind = StatedKind(options).value_or(Kind::kLevel);
  profile.by_behaviour = false;
  if (options.circular || profile.kind != Kind::kDirection) {
    profile.period = options.circular.value_or(0);
  } else if (profile.period == 0) {
    profile.period = kTurn * (options.quantity ? options.quantity->scale : 1);
  }
}

std::string Explained(const ChannelOptions& options, const ChannelProfile& profile) {
  const Quantity* quantity = options.quantity.get();
  std::string why = Behaviour(profile);
  if (options.kind || options.circular > 0) {
    why = "that is set";
  } else if (!options.automatic && quantity == nullptr) {
    why = "auto is off";
  } else if (!profile.by_behaviour && quantity != nullptr && quantity->kind && !profile.misnamed) {
    why.clear();
  }
  std::string text(kKindNames[static_cast<std::size_t>(profile.kind)]);
  if (!why.empty()) text += ", as " + why;
  if (quantity == nullptr) return text;
  text += fmt::format("{} {}{}",
                      options.quantity_name.empty() ? "; its name says" : "; it is set to be",
                      quantity->name, quantity->unit.empty() ? "" : " in " + quantity->unit);
  return profile.misnamed ? text + ", but it doesn't behave so" : text;
}

}  // namespace editq
