// editq's filter, for programs that hold their samples themselves. Link editq::filter.
//
//   editq::Filter filter;
//   const auto temp = filter.AddChannel("air_temp", "degC");
//   filter.Push(temp, time, value);
//   for (const auto& verdict : filter.TakeVerdicts()) Store(verdict);
//
// The verdicts are those that `editq filter` gives for the same rows. A filter starts no thread,
// writes no file and prints nothing. It belongs to one thread at a time, and shares nothing with
// other filters.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace editq {

class [[gnu::visibility("default")]] Filter {
 public:
  using Time = std::int64_t;  // Nanoseconds since 1970, in UTC.
  using Channel = std::uint32_t;

  // A setting, an argument or a saved state that can't be used.
  struct Error : std::runtime_error {
    using std::runtime_error::runtime_error;
  };

  struct Options {
    std::string file{};  // A configuration file, if any.
    std::string toml{};  // Settings in the same form, which override it as a command line does.
    // The samples are arriving now. The clock then releases those of a channel that falls silent,
    // and faults are reported when they open as well as when they close.
    bool live = false;
  };

  struct Verdict {
    Time time;
    double value;        // As it was pushed.
    double clean;        // The value, its correction or its replacement; NaN if there is none.
    double uncertainty;  // The standard error of a replacement; otherwise NaN.
    Channel channel;
    std::uint32_t reasons;   // See ReasonText.
    std::uint32_t revision;  // With output.provisional: above 0, it replaces an earlier verdict.
    int flag;                // 1 pass, 2 not evaluated, 3 suspect, 4 fail, 9 missing.
  };

  // A lasting fault.
  struct Event {
    std::string channel;
    std::string reason;
    std::string evidence;
    Time start;
    Time end;
    std::uint64_t samples;
    int flag;
    bool open;
  };

  Filter();
  // With a `state` from Save, it goes on where that filter stood.
  explicit Filter(const Options& options, std::string_view state = {});
  Filter(Filter &&) noexcept;
  Filter& operator=(Filter&&) noexcept;
  ~Filter();

  // The number of the channel with that name. Its name, its unit and its CF standard name tell the
  // filter what it measures; it keeps those that it first came with. Numbers don't outlast a Save.
  Channel AddChannel(std::string_view name, std::string_view unit = {},
                     std::string_view standard_name = {});
  std::string_view NameOf(Channel channel) const;

  // NaN is a missing value.
  void Push(Channel channel, Time time, double value);
  // Rows of one station, whose channels can then bear out each other's faults. `values` has one row
  // after another, each with a value for every channel.
  void Push(std::span<const Channel> channels, std::span<const Time> times,
            std::span<const double> values);
  // The record has ended: judges every sample that is held, and closes the open faults.
  void Finish();

  // The verdicts that are ready. Each sample gets one, in its channel's order.
  std::vector<Verdict> TakeVerdicts();
  // Quicker for a long record: it leaves a push's verdicts until they are all ready.
  std::vector<Verdict> TakeWholePushes();
  // Those among the samples whose verdicts are ready.
  std::vector<Event> TakeEvents();
  // The warnings that the program would have printed.
  std::vector<std::string> TakeWarnings();

  // A checkpoint, with the samples that still wait for their verdicts. Take the verdicts and events
  // after this call, since those that are ready are not in it.
  std::string Save();

  // Such as "range+spike".
  static std::string ReasonText(std::uint32_t reasons);

 private:
  class [[gnu::visibility("hidden")]] Core;

  std::unique_ptr<Core> core_;
};

}  // namespace editq
