#include "filter/engine/drivers/partition.h"

#include <fmt/core.h>

#include "filter/formats/influx/influx_line.h"
#include "filter/formats/proto/framing.h"
#include "filter/formats/writer.h"
#include "filter/state/checkpoint.h"
#include "filter/state/stored_state.h"

namespace editq {
namespace {

constexpr std::size_t kMostRowsPerMessage = 256;

}  // namespace

Partition::Partition(const Config& config, Outputs outputs)
    : config_(config),
      outputs_(std::move(outputs)),
      directory_(config.max_channels),
      reader_(config.input, directory_, *this, [this](BatchPtr batch) {
        engine_.Advance({.batch = std::move(batch), .now = now_});
      }) {
  manifest_.set_version(kManifestVersion);
}

void Partition::Restore(v1::partition::Manifest manifest, std::string_view snapshot,
                        std::int64_t committed) {
  Require(manifest.version() >= 1 && manifest.version() <= kManifestVersion,
          "its format version is not one that this editq reads");
  if (manifest.version() == 1) manifest.set_plain_until(committed);
  manifest.set_version(kManifestVersion);
  // A replay must hold back just the samples that the first run did.
  plain_ = manifest.offset() < manifest.plain_until();
  if (plain_) {
    Config plain = config_;
    Value off = Value::Word("auto", "false");
    off.key = "auto";
    plain.channels.Add({ChannelRules::Rank::kCommandLineChannel, "*", "", {off}});
    engine_.Reconfigure(plain);
  }
  v1::partition::Snapshot parts;
  Require(ParseBody(snapshot, parts), "its snapshot can't be read");
  const std::vector<ChannelId> ids = LoadCheckpoint(parts.checkpoint(), engine_.memory());
  Require(std::ssize(ids) == parts.keys_size(), "its channels and their keys disagree");
  for (std::size_t i = 0; i < ids.size(); ++i) {
    keys_.resize(std::max<std::size_t>(keys_.size(), ids[i] + 1));
    keys_[ids[i]] = parts.keys(static_cast<int>(i));
  }
  engine_.Resume(now_);
  manifest_ = std::move(manifest);
  // One short of the snapshot, so that releases made there are replayed even if no message is.
  offset_ = manifest_.offset() - 1;
  replay_end_ = committed;
  Reach(manifest_.offset());
}

void Partition::Reach(std::int64_t offset) {
  if (replaying()) {
    for (; releases_replayed_ < manifest_.releases_size() &&
           manifest_.releases(releases_replayed_).offset() <= offset;
         ++releases_replayed_) {
      reader_.Flush();
      for (const std::string& name : manifest_.releases(releases_replayed_).channels()) {
        engine_.pipeline().Release(directory_.Find(name, name.size()));
      }
      for (const std::string& name : manifest_.releases(releases_replayed_).hurried())
        engine_.pipeline().Hurry(directory_.Find(name, name.size()));
      for (const std::string& name : manifest_.releases(releases_replayed_).relaxed())
        engine_.pipeline().Hurry(directory_.Find(name, name.size()), false);
      engine_.Advance({});
    }
    if (plain_ && offset >= manifest_.plain_until()) {
      Deliver();
      engine_.Reconfigure(config_);
      plain_ = false;
    }
    if (offset >= replay_end_) Deliver();
  }
  offset_ = std::max(offset_, offset);
}

void Partition::Consume(std::int64_t offset, std::string_view key, std::string_view message,
                        Nanoseconds time) {
  Reach(offset);
  key_ = key;
  reader_.Read(message, time, [this](ChannelId id) {
    if (id >= keys_.size()) keys_.resize(id + 1);
    if (!SameText(keys_[id], key_)) keys_[id] = key_;
  });
  Reach(offset + 1);
}

void Partition::Rewind(std::int64_t offset) {
  Deliver();
  if (std::exchange(plain_, false)) engine_.Reconfigure(config_);
  manifest_.clear_plain_until();
  offset_ = offset;
  replay_end_ = -1;
}

void Partition::Finish() {
  Rewind(offset_);
  engine_.Advance({.pace = Pace::kAtOnce, .end = true});
}

void Partition::Listen(Nanoseconds elapsed) {
  if (replaying()) return;
  reader_.Flush();
  now_ += elapsed;
  const Releases released = engine_.Advance({.now = now_, .tick = true});
  if (released.flushed.empty() && released.hurried.empty() && released.relaxed.empty()) return;
  v1::partition::Release& release = *manifest_.add_releases();
  release.set_offset(offset_);
  for (const ChannelId id : released.flushed)
    release.add_channels(std::string(directory_.Name(id)));
  for (const ChannelId id : released.hurried) release.add_hurried(std::string(directory_.Name(id)));
  for (const ChannelId id : released.relaxed) release.add_relaxed(std::string(directory_.Name(id)));
}

void Partition::Deliver(std::vector<ChannelId> forget) {
  reader_.Flush();
  engine_.Advance({.pace = Pace::kAtOnce, .forget = std::move(forget)});
}

// The broker has its own acknowledgements, and snapshots must wait for its transactions.
void Partition::Write(Output& output) {
  if (replaying()) replayed_ = pipeline().tally();
  for (std::size_t i = 0; i < output.batches.size() && !replaying(); ++i)
    Produce(*output.batches[i]);
  for (std::size_t i = 0; i < output.events.size() && outputs_.event && !replaying(); ++i)
    outputs_.event(output.events[i].channel, EventJson(output.events[i]));
  sweep_.Free(output.forgotten);
}

std::string Partition::TakeSnapshot() {
  Deliver(sweep_.Due(now_));
  v1::partition::Snapshot parts;
  SaveCheckpoint(engine_.memory(),
                 [&parts](std::string_view bytes) { parts.mutable_checkpoint()->append(bytes); });
  for (const ChannelId id : pipeline().channels().Ids()) parts.add_keys(keys_[id]);
  manifest_.set_offset(offset_);
  manifest_.clear_releases();
  return parts.SerializeAsString();
}

// A channel whose messages had no key gets its name, which keeps its verdicts in order.
std::string_view Partition::KeyOf(const Batch& batch, const Row& row) const {
  if (row.cell_count == 0) return {};
  const ChannelId id = batch.channels[row.first_cell];
  return id < keys_.size() && !keys_[id].empty() ? keys_[id] : directory_.Name(id);
}

void Partition::ProduceLines(std::string_view key, std::string_view text) const {
  if (format_ == Format::kProto && !text.empty()) return outputs_.verdict(key, text);
  const bool quotes = text.find('"') != std::string_view::npos;
  while (!text.empty()) {
    std::size_t end = format_ == Format::kInflux ? InfluxLineEnd(text) : text.find('\n');
    // A channel's name may have a line end within its quotes.
    while (format_ == Format::kRecords && quotes &&
           std::ranges::count(text.substr(0, end), '"') % 2 == 1)
      end = text.find('\n', end + 1);
    outputs_.verdict(key, text.substr(0, end));
    text.remove_prefix(end + 1);
  }
}

// The encoders take whole batches, so the batch is given one key's rows at a time.
void Partition::Produce(Batch& batch) {
  format_ = config_.output.format.value_or(batch.layout->delimited() ? Format::kRecords
                                                                     : batch.layout->format);
  std::unique_ptr<Encoder>& encoder = encoders_[static_cast<std::size_t>(format_)];
  if (!encoder) encoder = MakeEncoder(format_, config_.output, directory_);
  const auto produce = [&](Batch& from, const auto& key_of) {
    rows_.swap(from.rows);
    for (std::size_t first = 0, last = 0; first < rows_.size(); first = last) {
      const std::string_view key = key_of(first);
      for (last = first + 1; last < rows_.size() && last - first < kMostRowsPerMessage &&
                             SameText(key_of(last), key);)
        ++last;
      from.rows.clear();
      from.rows.Append(&rows_[first], last - first);
      out_.clear();
      encoder->Encode(from, out_);
      ProduceLines(key, out_.view());
    }
    rows_.swap(from.rows);
  };
  produce(batch, [&](std::size_t i) { return KeyOf(batch, rows_[i]); });
  if (batch.derived)
    produce(*batch.derived,
            [&](std::size_t i) { return KeyOf(batch, batch.rows[batch.derived_from[i]]); });
}

void Partition::Reject(std::uint64_t /*line*/, std::string_view cause) {
  cause_ = cause;
  rejected_.clear();
}

void Partition::Keep(std::string_view bytes, bool complete) {
  rejected_ += bytes;
  if (complete && !replaying()) outputs_.reject(key_, rejected_, cause_, offset_);
}

void Partition::Flaw(std::uint64_t line, std::string_view what) {
  if (!replaying()) outputs_.flaw(fmt::format("offset {}, line {}: {}", offset_, line, what));
}

}  // namespace editq
