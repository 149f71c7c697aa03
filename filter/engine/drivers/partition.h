#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "editq/v1/partition.pb.h"
#include "filter/engine/engine.h"
#include "filter/engine/idle_sweep.h"
#include "filter/formats/encoder.h"
#include "filter/formats/message_reader.h"

namespace editq {

inline constexpr std::uint32_t kManifestVersion = 2;

// One partition of a message queue, with an engine of its own. It knows nothing of the broker.
//
// Its state is a snapshot, made now and then, and the few decisions since that a replay of the
// input couldn't repeat: the clock's releases.
class Partition final : private InputListener, private Sink {
 public:
  struct Outputs {
    std::function<void(std::string_view key, std::string_view message)> verdict;
    std::function<void(std::string_view key, std::string_view bytes, std::string_view cause,
                       std::int64_t offset)>
        reject;
    std::function<void(std::string_view text)> flaw;
    LiveAnalyses::Sink window;
    std::function<void(std::string_view key, std::string_view message)> event;
  };

  Partition(const Config& config, Outputs outputs);

  // Takes up where another worker left off. Messages before `committed` will produce nothing.
  // Throws CheckpointError.
  void Restore(v1::partition::Manifest manifest, std::string_view snapshot, std::int64_t committed);
  void Consume(std::int64_t offset, std::string_view key, std::string_view message,
               Nanoseconds time);
  // There is nothing more before `offset`.
  void Reach(std::int64_t offset);
  // The input has lost messages that were read, and goes on from `offset`. The channels keep all
  // that they hold, and a replay is given up.
  void Rewind(std::int64_t offset);
  // No more will come: produces all that the channels hold.
  void Finish();
  // That much time has passed in which the partition was being heard.
  void Listen(Nanoseconds elapsed);
  // Produces all that is ready.
  void Deliver(std::vector<ChannelId> forget = {});
  // Forgets idle channels, and returns the snapshot with which the manifest now starts.
  std::string TakeSnapshot();

  bool replaying() const { return offset_ < replay_end_; }
  // Of the next message; negative before the first.
  std::int64_t offset() const { return offset_; }
  v1::partition::Manifest& manifest() { return manifest_; }
  const Engine& engine() const { return engine_; }
  const Pipeline& pipeline() const { return engine_.pipeline(); }
  // The samples that this worker has written.
  Tally written() const { return pipeline().tally() - replayed_; }

 private:
  void Reject(std::uint64_t line, std::string_view cause) override;
  void Keep(std::string_view bytes, bool complete) override;
  void Flaw(std::uint64_t line, std::string_view what) override;
  void Notice(std::string_view /*text*/) override {}

  void Write(Output& output) override;
  void Analyse(const std::shared_ptr<const AnalysisOptions>& options, Window&& window) override {
    if (!replaying()) outputs_.window(options, std::move(window));
  }

  void Produce(Batch& batch);
  void ProduceLines(std::string_view key, std::string_view text) const;
  std::string_view KeyOf(const Batch& batch, const Row& row) const;

  const Config& config_;
  Outputs outputs_;
  ChannelDirectory directory_;
  IdleSweep sweep_{config_, directory_};
  Engine engine_{config_, directory_, *this};
  MessageReader reader_;
  std::array<std::unique_ptr<Encoder>, kFormatNames.size()> encoders_;
  Format format_ = Format::kRecords;  // Of the batch being produced.
  std::vector<std::string> keys_;     // By channel.
  v1::partition::Manifest manifest_;
  int releases_replayed_ = 0;
  std::int64_t offset_ = -1;
  std::int64_t replay_end_ = -1;
  bool plain_ = false;  // It replays what release 1.0 judged.
  Tally replayed_;
  Nanoseconds now_ = 0;
  std::string_view key_;  // Of the message being read.
  std::string cause_;
  std::string rejected_;
  Column<Row> rows_;
  Bytes out_;
};

}  // namespace editq
