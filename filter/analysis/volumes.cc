#include "filter/analysis/volumes.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/range.h"
#include "filter/text/number.h"

namespace editq {

Volumes::Volumes(const std::vector<VolumeOptions>& volumes, ChannelDirectory& directory)
    : watch_(directory) {
  for (const VolumeOptions& volume : volumes) {
    watch_.Add(volume.level, gauges_.size());
    gauges_.push_back({volume.name, directory.Reserve(volume.name), TankGauge(volume.calibration)});
  }
}

void Volumes::Recalibrate(const std::vector<VolumeOptions>& volumes) {
  for (Gauge& gauge : gauges_) {
    const auto found = std::ranges::find(volumes, gauge.name, &VolumeOptions::name);
    if (found != volumes.end()) gauge.tank = TankGauge(found->calibration);
  }
}

// A volume has its level's verdict. Where the level was replaced, so is the volume.
void Volumes::Derive(Batch& batch) {
  for (std::size_t i = 0; i < batch.rows.size() && !watch_.empty(); ++i) {
    const Row& row = batch.rows[i];
    for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
         ++cell) {
      for (const std::size_t index : watch_.Of(batch.channels[cell])) {
        const Gauge& gauge = gauges_[index];
        Verdict verdict = batch.VerdictOf(cell);
        const bool measured = verdict.keeps_value();
        const std::optional<TankVolume> found = gauge.tank.VolumeAt(batch.CleanOf(cell));
        double volume = kNoValue;
        verdict.estimate = verdict.corrected = kNoValue;
        if (found) {
          // A replaced level's own error counts too, at two standard errors.
          const double level_error =
              measured ? 0 : 2 * verdict.uncertainty * gauge.tank.lines()[found->line].beta;
          const Rounded rounded =
              RoundedToError(found->volume, std::hypot(found->uncertainty, level_error));
          (measured ? volume : verdict.estimate) = rounded.value;
          verdict.uncertainty = rounded.error;
        } else {
          verdict.uncertainty = kNoValue;
          if (measured) verdict.Fail(kRangeCheck);
        }
        if (!batch.derived) batch.derived = NewBatch(LayoutOf(Format::kProto));
        Batch& derived = *batch.derived;
        derived.AddCell(gauge.channel, volume, {});
        derived.EndRow(row.time, 0, 0, 0);
        derived.verdict_of.push_back(static_cast<std::uint32_t>(derived.verdicts.size()));
        derived.verdicts.push_back(verdict);
        if (!batch.revisions.empty()) {
          derived.revisions.push_back(batch.revisions[cell]);
          derived.revisions[derived.values.size() - 1].had_estimate = true;
        }
        batch.derived_from.push_back(static_cast<std::uint32_t>(i));
      }
    }
  }
}

}  // namespace editq
