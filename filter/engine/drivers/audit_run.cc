#include "filter/engine/drivers/audit_run.h"

#include "filter/errors.h"
#include "filter/io/log.h"

namespace editq {

AuditRun::AuditRun(Config config, ChannelDirectory& directory)
    : config_(ForOneFeed(std::move(config))),
      directory_(directory),
      engine_(config_, directory, *this) {}

void AuditRun::Write(Output& output) {
  kept_.resize(directory_.size());
  for (const BatchPtr& batch : output.batches) {
    for (const Row& row : batch->rows) {
      for (std::size_t cell = row.first_cell; cell < row.first_cell + row.cell_count; ++cell) {
        const ChannelId id = batch->channels[cell];
        if (row.cell_count > 1)
          kept_[id].first_in_row =
              std::min(kept_[id].first_in_row, batch->channels[row.first_cell]);
        kept_[id].summary.Add(row.time, batch->values[cell], batch->VerdictOf(cell),
                              engine_.pipeline().channels()[id].state().profile.period);
      }
    }
  }
}

AuditedChannel AuditRun::Audited(ChannelId id) {
  RecordSummary summary = std::move(kept_[id].summary);
  summary.Finish();
  const ChannelFilter& filter = engine_.pipeline().channels()[id];
  const Quantity* quantity = filter.state().profile.Measured(filter.plan().options);
  const std::string_view name = directory_.Name(id);
  const ChannelId first = kept_[id].first_in_row;
  AuditedChannel channel;
  channel.name = ToUtf8(name);
  // A station is the channels that share a row, or else a prefix.
  channel.station = first != kNoChannel ? directory_.Name(first)
                                        : name.substr(0, name.size() - directory_.Field(id).size());
  channel.quantity = quantity != nullptr ? quantity->name : directory_.Field(id);
  channel.kind = filter.state().profile.kind;
  channel.length = summary.length();
  channel.interval = summary.interval();
  channel.resolution = summary.resolution();
  for (const auto& [index, period] : summary.periods()) {
    channel.indices.push_back(index);
    channel.periods.push_back(period);
  }
  return channel;
}

std::vector<AuditFinding> AuditRun::Finish() {
  engine_.Advance({.end = true});
  if (engine_.pipeline().tally().samples() == 0) throw InputError("nothing readable in the input");
  for (const std::string& message : engine_.Unmatched()) Say(message);
  std::vector<AuditedChannel> channels;
  for (const ChannelId id : engine_.pipeline().channels().Ids()) channels.push_back(Audited(id));
  return Audit(std::move(channels));
}

}  // namespace editq
