#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "filter/formats/input_options.h"
#include "filter/model/batch.h"
#include "filter/model/channel_directory.h"
#include "filter/text/text.h"
#include "filter/text/time/clock_context.h"

namespace editq {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// Steps over the line end at `at`.
inline const char* PastLineEnd(const char* at, const char* end) {
  return at + (at[0] == '\r' && at + 1 < end && at[1] == '\n' ? 2 : 1);
}

// Takes the first line from `lines`, and returns it without its end.
inline std::string_view TakeLine(std::string_view& lines) {
  // Bounded, so that text with no LF at all isn't searched to its end for each line.
  constexpr std::size_t kStride = 512;
  std::size_t size = 0;
  for (bool found = false; !found && size < lines.size();) {
    const std::string_view stride = lines.substr(size, kStride);
    const std::string_view to_lf = stride.substr(0, stride.find('\n'));
    const std::size_t length = std::min(to_lf.find('\r'), to_lf.size());
    found = length < stride.size();
    size += length;
  }
  const std::string_view line = lines.substr(0, size);
  lines = {size == lines.size() ? lines.end() : PastLineEnd(line.end(), lines.end()), lines.end()};
  return line;
}

// How much more of an input may be waited for.
enum class Patience : std::uint8_t {
  kPlenty,  // It is still coming in.
  kLittle,  // A live feed: decide from what there is, unless its dates are ambiguous.
  kNone,    // A live feed that has waited long enough.
  kEnded,
};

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
    return options.stamp == Stamping::kArrival ? StampArrival() : Stamped(last_stamp + kSecond);
  }
  // Lines that arrive together are a microsecond apart, so that they are still in order.
  Nanoseconds StampArrival() {
    return Stamped(std::max(last_stamp + 1000, options.wall_clock ? options.wall_clock() : 0));
  }
  Nanoseconds Stamped(Nanoseconds time) {
    stamps.Add(time);
    return last_stamp = time;
  }

  // Calls read(text) for each line from `offset` on that isn't blank, keeping count.
  template <typename LineReader>
  void ForEachLine(const Batch& batch, std::size_t offset, const LineReader& read) {
    for (std::string_view rest = batch.text.view().substr(offset); !rest.empty(); ++line) {
      const std::string_view text = TakeLine(rest);
      if (!Trim(text).empty()) read(text);
    }
  }

  const InputOptions& options;
  ChannelDirectory& directory;
  InputListener& listener;
  std::uint64_t line = 1;  // The line being read.
  std::int64_t line_step = 1;
  Nanoseconds last_stamp = -kSecond;
  StampRange stamps{};  // Of the batch that is being filled.
  // Whether more lines may follow the batch's. If so, a decoder may stop at a record that goes on
  // beyond them, and set `awaits_more`.
  bool more_may_come = false;
  bool awaits_more = false;
};

// Turns lines of one layout into rows.
class LineDecoder {
 public:
  virtual ~LineDecoder() = default;

  // Reads the batch's text from `offset` on, which is whole lines. Returns where it stopped: at
  // the end, at the header of another layout, or where its own layout has changed.
  virtual std::size_t Decode(Batch& batch, std::size_t offset) = 0;
  virtual std::shared_ptr<const Layout> layout() const = 0;

  // What the rows so far mean for those to come, such as their date.
  virtual std::vector<std::int64_t> State() const { return {}; }
  virtual void Resume(std::span<const std::int64_t> /*state*/) {}
  // The part of that which holds whatever the layout. See TimeReader.
  virtual ClockContext Clock() const { return {}; }
  virtual void Rejoin(const ClockContext& /*clock*/) {}
};

// JSON Lines or line protocol, if the first lines are; otherwise nothing. Line protocol with no
// timestamps counts only if `no_more` is coming, since a table's title can look like it.
std::optional<Format> SniffLineFormat(std::string_view lines, bool no_more);

// The name that tells apart the devices of JSON Lines, where only their first lines show it: empty
// if none does, and nothing if it needs more lines. Throws InputError if they have no times.
std::optional<std::string> FindJsonKey(std::string_view lines, const InputOptions& options,
                                       Patience patience);
std::unique_ptr<LineDecoder> MakeJsonDecoder(DecodeContext& context, std::string found_key = {});
std::unique_ptr<LineDecoder> MakeInfluxDecoder(DecodeContext& context);

}  // namespace editq
