#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "filter/formats/batch.h"
#include "filter/formats/channel_directory.h"
#include "filter/formats/input_options.h"

namespace editq {

// Hears about input that isn't as it should be. Lines count from 1.
class InputListener {
 public:
  virtual ~InputListener() = default;

  // A line that can't be read. Its bytes follow in calls to Keep, the last with `complete` set.
  virtual void Reject(std::uint64_t line, std::string_view cause) = 0;
  virtual void Keep(std::string_view bytes, bool complete) = 0;
  // A line that was read, but for a part of it.
  virtual void Flaw(std::uint64_t line, std::string_view what) = 0;
  virtual void Notice(std::string_view text) = 0;
};

// What the decoders of one input share.
struct DecodeContext {
  void Reject(std::string_view text, std::string_view cause) const {
    listener.Reject(line, cause);
    listener.Keep(text, true);
  }
  // The time of a row that has none, if the options give one.
  std::optional<Nanoseconds> StampRow() {
    if (options.stamp == Stamping::kNever && !options.for_analysis) return std::nullopt;
    // Lines that arrive together must still be in order.
    last_stamp = options.stamp == Stamping::kArrival
                     ? std::max(last_stamp + kSecond / 1000, options.wall_clock())
                     : last_stamp + kSecond;
    return last_stamp;
  }

  const InputOptions& options;
  ChannelDirectory& directory;
  InputListener& listener;
  std::uint64_t line = 1;  // The line being read.
  std::int64_t line_step = 1;
  Nanoseconds last_stamp = -kSecond;
};

// Turns lines of one layout into rows.
class LineDecoder {
 public:
  virtual ~LineDecoder() = default;

  // Reads the batch's text from `offset` on, which is whole lines. Returns where it stopped: at
  // the end, or at the header of another layout.
  virtual std::size_t Decode(Batch& batch, std::size_t offset) = 0;
  virtual std::shared_ptr<const Layout> layout() const = 0;
};

// Steps over the line end at `at`.
inline const char* PastLineEnd(const char* at, const char* end) {
  return at + (at[0] == '\r' && at + 1 < end && at[1] == '\n' ? 2 : 1);
}

}  // namespace editq
