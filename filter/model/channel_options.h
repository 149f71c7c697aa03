#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "filter/model/quantity.h"

namespace editq {

enum class Method : std::uint8_t { kRobust, kClassic };

// The options that several checks share. docs/configuration.md has each under the same name.
struct ChannelOptions {
  std::size_t LookAhead() const { return look_ahead.value_or((window - 1) / 2); }
  // Whoever asks for less than the usual wants verdicts soon.
  bool IsPressed() const { return method == Method::kRobust && LookAhead() < (window - 1) / 2; }
  // On a circular channel, a band narrower than a turn is a sector, and may cross north.
  bool Within(const Band& band, double value) const;

  std::vector<double> missing{-9999};
  Band range;
  bool range_is_set = false;
  std::optional<double> circular;  // The period, or 0.
  std::optional<double> resolution;
  std::optional<bool> replace;
  std::optional<std::size_t> hindsight;

  bool automatic = true;  // The key is `auto`.
  std::optional<Kind> kind;
  std::string quantity_name;
  std::string unit;
  std::shared_ptr<const Quantity> quantity;  // By those two, or else by the channel's name.

  bool spike = true;
  bool spike_is_set = false;
  Method method = Method::kRobust;
  std::size_t window = 31;
  std::optional<std::size_t> look_ahead;
  std::optional<std::size_t> hop;
  double limit = 3;
  bool limit_is_set = false;
  std::size_t max_rejections = std::numeric_limits<std::size_t>::max();
  std::optional<double> max_gap_seconds;

  // Set from the output's options: every verdict carries the fitted value, or says which checks
  // ran.
  bool fitted = false;
  bool each_check = false;
  bool preview = false;  // For first verdicts: each sample is checked as it comes.
};

inline constexpr std::size_t kLargestWindow = 10'001;

}  // namespace editq
