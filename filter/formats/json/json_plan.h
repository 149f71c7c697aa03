#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/formats/input_options.h"
#include "filter/formats/json/json_members.h"
#include "filter/model/channel_directory.h"
#include "filter/text/time/time_reader.h"

namespace editq {

// What is known of the value in one position.
struct JsonSlot {
  enum class Role : std::uint8_t { kOther, kTime, kKey, kSample };

  // Its own key, or in an array the array's with its index.
  std::string_view field() const { return std::string_view(name).substr(name.size() - field_size); }

  Role role = Role::kOther;
  ChannelId channel = kNoChannel;  // Under the prefix of the last line.
  std::size_t key_holder = 0;      // The member whose key is written before it.
  std::string name;                // The keys that lead to it, joined by dots.
  std::size_t field_size = 0;
  bool nested = false;
  bool in_array = false;
  bool usable = true;  // A verdict can be written beside it.
  TimePart part = TimePart::kStamp;
  std::optional<std::size_t> flag;
  // In an array of objects, the member whose text stands for the index in the channel's name.
  std::optional<std::size_t> label;
};

// How to read the lines of one shape. An object with a channel and a value is a record; in any
// other, each number is a sample of the channel that its keys name.
struct JsonPlan {
  std::vector<JsonSlot> slots;
  std::size_t times = 0;
  bool is_record = false;
  bool nested = false;                     // Some of its samples are.
  bool labelled = false;                   // Some slot has a label.
  bool stamped = false;                    // Its sender gives no time.
  std::string refusal;                     // Why no such line can be read.
  std::string without_time;                // What to say if it has no time.
  std::vector<std::size_t> possible_keys;  // Members that aren't keys, and might be.
};

// For the line that `splitter` has just parsed. `found_key` is a further key, if not empty.
JsonPlan PlanJson(const JsonSplitter& splitter, const InputOptions& options,
                  std::string_view found_key);

}  // namespace editq
