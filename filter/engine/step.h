#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "filter/delivery/source_mark.h"
#include "filter/model/batch.h"
#include "filter/model/fault.h"

namespace editq {

// When finished rows go ahead of earlier ones that still wait for their verdicts.
enum class Pace : std::uint8_t { kInOrder, kSoon, kAtOnce };

// What a source gives the engine for one turn of its loop.
struct Step {
  BatchPtr batch{};
  std::shared_ptr<const Origin> origin{};  // Of the batch, where sources can be told apart.
  std::vector<SourceNews> news{};          // True once the batch is taken.
  std::vector<Event> events{};             // Of the sources themselves.
  std::optional<Nanoseconds> now{};        // Set while the input is live.
  bool tick = false;                       // The clock may release channels, as of `now`.
  Pace pace = Pace::kInOrder;
  bool idle = false;                // Nothing more can be read at once.
  std::vector<ChannelId> forget{};  // From an IdleSweep.
  bool end = false;
  // It ends before its input does, so a checkpoint may keep what is held.
  bool interrupted = false;
  // Only for the daemon. It is told, on the thread that judges, whether the input of this step and
  // of all before it may be acknowledged.
  std::function<void(bool safe)> confirm{};
};

}  // namespace editq
