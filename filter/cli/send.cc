#include <fmt/core.h>

#include <cmath>
#include <random>

#include "filter/cli/command.h"
#include "filter/delivery/drop_rows.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/net/bookmarks.h"
#include "filter/net/uplink.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// Leaves room for what is added to it.
constexpr std::size_t kLongestSender = ChannelDirectory::kLongestName - 24;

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

// Leaves out the rows of each file that the daemon has had from this sender.
class NewRows {
 public:
  NewRows(const Config& config, const ChannelDirectory& directory, Bookmarks bookmarks)
      : config_(config), directory_(directory), bookmarks_(std::move(bookmarks)) {}

  // Returns how many samples it took out. A pipe can't be read twice, and is left to the daemon.
  std::uint64_t Sift(Batch& batch, const Origin& origin, bool is_file) {
    if (std::exchange(stream_, origin.stream) != origin.stream) {
      tally_.reset();
      if (is_file) tally_.emplace(directory_, timeless());
    }
    if (!tally_) return 0;
    const std::uint64_t before = tally_->rows();
    for (const Row& row : batch.rows) {
      tally_->Add(batch, row);
      if (tally_->rows() > 1) continue;
      sent_before_ =
          bookmarks_.Open(*tally_, [&](const auto& visit) { Reread(origin.name, visit); });
    }
    return DropFirstRows(batch, sent_before_ - std::min(sent_before_, before));
  }

  void Sent(const Uplink& uplink) {
    if (tally_ && tally_->rows() > sent_before_) bookmarks_.Sent(*tally_, uplink.batches());
    bookmarks_.Save(uplink.acknowledged(), false);
  }
  void Finish(const Uplink& uplink) { bookmarks_.Save(uplink.acknowledged(), true); }

 private:
  bool timeless() const { return config_.input.stamp == Stamping::kArrival; }

  void Reread(const std::string& path,
              const std::function<bool(const Bookmarks::Tally&)>& visit) const {
    ChannelDirectory directory(config_.max_channels);
    RejectLog log;
    log.Silence();
    FileFeed feed({path}, config_.input, directory, log);
    feed.ExpectGrowth();
    Bookmarks::Tally tally(directory, timeless());
    for (Step step; !(step = feed.Next()).end;) {
      for (std::size_t i = 0; step.batch && i < step.batch->rows.size(); ++i) {
        tally.Add(*step.batch, step.batch->rows[i]);
        if (!visit(tally)) return;
      }
    }
  }

  const Config& config_;
  const ChannelDirectory& directory_;
  Bookmarks bookmarks_;
  std::uint64_t stream_ = 0;
  std::optional<Bookmarks::Tally> tally_;
  std::uint64_t sent_before_ = 0;
};

int RunSend(const Arguments& arguments) {
  Config config = arguments.config.Load();
  if (arguments.Has("--tls") && !config.serve.tls) config.serve.tls.emplace();
  if (arguments.Has("--tls")) config.serve.tls->uses = TlsOptions().uses;
  const double speed = arguments.Number("--speed", 0);
  if (!(speed >= 0)) throw UsageError("--speed must not be negative");
  const Address address = ReadAddress(arguments.All("--connect").back());
  const double patience =
      Value::Word("--retry-for", arguments.Text("--retry-for", "60s")).Seconds();
  const std::string sender = ToUtf8(arguments.Text("--sender", "send"));
  if (sender.size() > kLongestSender)
    throw UsageError(fmt::format("--sender may have {} bytes at most", kLongestSender));
  // Each run counts its batches from 1, so each needs a name of its own.
  std::random_device random;
  Uplink uplink(address, fmt::format("{}-{:08x}{:08x}", sender, random(), random()), patience,
                config.serve);
  ChannelDirectory directory(config.max_channels);
  RejectLog log;
  FileFeed feed(arguments.files, config.input, directory, log, {config.rejects_path});
  log.Open(config.rejects_path, File::Mode::kReplace);
  const bool named = arguments.Has("--sender");
  if (named) feed.ExpectGrowth();
  NewRows new_rows(config, directory,
                   {sender, [&](const std::string& name, std::uint64_t number) {
                      return Uplink(address, name, patience, config.serve).Mark(number);
                    }});
  Pacer pacer(speed);
  std::size_t samples = 0;
  std::size_t left_out = 0;
  for (Step step; !step.end;) {
    step = feed.Next();
    if (step.batch) {
      const bool is_file =
          named && !step.now && std::ranges::count(arguments.files, step.origin->name) > 0;
      left_out += new_rows.Sift(*step.batch, *step.origin, is_file);
      samples += step.batch->values.size();
      pacer.Send(*step.batch, directory, uplink);
      new_rows.Sent(uplink);
    } else if (step.idle && !step.end && samples > 0) {
      uplink.WaitUntil(SteadyTime() + kSecond / 1000);
    }
  }
  if (samples + left_out == 0) throw InputError("nothing readable in the input");
  uplink.Finish();
  new_rows.Finish(uplink);
  if (left_out > 0)
    Inform(fmt::format("left out {} that the daemon had from this sender",
                       Counted(left_out, "sample")));
  Inform(fmt::format(
      "sent {} in {} batches, all acknowledged; {} sent again, {} refused, {} rejected here",
      Counted(samples, "sample"), WithCommas(uplink.batches()), uplink.resent(), uplink.refused(),
      Counted(log.rejects(), "line")));
  return uplink.refused() > 0 || log.lost_lines() || (config.strict && log.has_bad_lines()) ? 1 : 0;
}

}  // namespace

Command SendCommand() {
  return {"send",
          "Replay files to a daemon, sending again what it does not acknowledge",
          Command::Files::kAny,
          "Files to send (stdin)",
          Options{{.flag = "--connect",
                   .value = "HOST:PORT",
                   .help = "The daemon's --listen address",
                   .required = true},
                  {"--speed", "FACTOR", "Pace the rows: 1 is real time (as fast as possible)"},
                  {"--sender", "NAME", "With the same name, only the new rows of a file are sent"},
                  {"--tls", "", "Use TLS, even with no [tls] table in the configuration"},
                  {"--retry-for", "DURATION",
                   "Give up when the daemon is out of reach so long (60s)"}} +
              InputFlags(),
          {"editq send station.csv --connect 7400",
           "editq send flux.dat --connect hub:7400 --speed 10"},
          RunSend};
}

}  // namespace editq
