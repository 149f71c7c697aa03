#include <fmt/core.h>

#include <cmath>
#include <random>

#include "filter/cli/command.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/net/uplink.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// Sends rows when their times say, at some multiple of real time.
class Pacer {
 public:
  explicit Pacer(double speed) : speed_(speed) {}

  void Send(const Batch& batch, const ChannelDirectory& directory, Uplink& uplink) {
    const std::span<const Row> rows(batch.rows.data(), batch.rows.size());
    for (std::size_t from = 0, to = 0; from < rows.size(); from = to) {
      const std::int64_t slot = SlotOf(rows[from]);
      while (to < rows.size() && SlotOf(rows[to]) <= slot) ++to;
      uplink.WaitUntil(began_ + slot * kSlot);
      uplink.Send(batch, rows.subspan(from, to - from), directory);
    }
  }

 private:
  // The rows of one slot make a batch, so that the same file always gives the same batches.
  static constexpr std::int64_t kSlot = 2'000'000;

  std::int64_t SlotOf(const Row& row) {
    if (speed_ == 0 || row.cell_count == 0) return 0;
    if (std::isnan(first_)) first_ = static_cast<double>(row.time);
    const double elapsed = static_cast<double>(row.time) - first_;
    return static_cast<std::int64_t>(std::clamp(elapsed / speed_, 0.0, 1e18)) / kSlot;
  }

  double speed_;
  std::int64_t began_ = SteadyTime();
  double first_ = kNoValue;
};

int RunSend(const Arguments& arguments) {
  const Config config = arguments.config.Load();
  const double speed = arguments.Number("--speed", 0);
  if (!(speed >= 0)) throw UsageError("--speed must not be negative");
  std::random_device random;
  Uplink uplink(
      ReadAddress(arguments.All("--connect").back()),
      ToUtf8(arguments.Text("--sender", fmt::format("send-{:08x}{:08x}", random(), random()))),
      Value::Word("--retry-for", arguments.Text("--retry-for", "60s")).Seconds());
  ChannelDirectory directory(config.max_channels);
  RejectLog log;
  FileFeed feed(arguments.files, config.input, directory, log, {config.rejects_path});
  log.Open(config.rejects_path, File::Mode::kReplace);
  Pacer pacer(speed);
  std::size_t samples = 0;
  for (Step step; !step.end;) {
    step = feed.Next();
    if (step.batch) {
      samples += step.batch->values.size();
      pacer.Send(*step.batch, directory, uplink);
    } else if (step.idle && !step.end && samples > 0) {
      uplink.WaitUntil(SteadyTime() + kSecond / 1000);
    }
  }
  if (samples == 0) throw InputError("nothing readable in the input");
  uplink.Finish();
  Say(fmt::format(
      "sent {} in {} batches, all acknowledged; {} sent again, {} refused, {} rejected here",
      Counted(samples, "sample"), WithCommas(uplink.batches()), uplink.resent(), uplink.refused(),
      Counted(log.rejects(), "line")));
  return uplink.refused() > 0 || (config.strict && log.has_bad_lines()) ? 1 : 0;
}

}  // namespace

Command SendCommand() {
  return {
      "send",
      "Replay files to a daemon, sending again what it does not acknowledge",
      Command::Files::kAny,
      "Files to send (stdin)",
      Options{
          {.flag = "--connect",
           .value = "HOST:PORT",
           .help = "The daemon's --listen address",
           .required = true},
          {"--speed", "FACTOR", "Pace the rows: 1 is real time (as fast as possible)"},
          {"--sender", "NAME", "With the same name, a file sent again is not written twice"},
          {"--retry-for", "DURATION", "Give up when the daemon is out of reach so long (60s)"}} +
          InputFlags(),
      {"editq send station.csv --connect 7400",
       "editq send flux.dat --connect hub:7400 --speed 10"},
      RunSend};
}

}  // namespace editq
