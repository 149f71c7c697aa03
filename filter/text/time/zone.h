#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "filter/text/time/calendar.h"

namespace editq {

// The offset from UTC that `text` names: Z, PST, +05:30, GMT-8 and the like.
std::optional<Nanoseconds> ReadOffset(std::string_view text);

// Turns local times into UTC: by a fixed offset, or by a zone of the tz database.
class Zone {
 public:
  Zone() = default;
  static std::optional<Zone> Named(std::string_view name);
  // The zone that a column's name or unit mentions, as in "Date Time, GMT-08:00".
  static std::optional<Zone> MentionedIn(std::string_view text);

  // When clocks go back an hour comes twice. Its first pass is taken unless that would lie before
  // `earliest`.
  Nanoseconds ToUtc(Nanoseconds local, Nanoseconds earliest) {
    if (rules_ && (local < valid_from_ || local >= valid_to_)) return LookUp(local, earliest);
    return local - offset_;
  }
  bool fixed() const { return !rules_; }
  const std::string& name() const { return name_; }

 private:
  struct Rules;
  Nanoseconds LookUp(Nanoseconds local, Nanoseconds earliest);

  std::string name_ = "UTC";
  std::shared_ptr<const Rules> rules_;
  Nanoseconds offset_ = 0;
  Nanoseconds valid_from_ = 0;  // The local times for which offset_ is known to hold.
  Nanoseconds valid_to_ = 0;
};

}  // namespace editq
