#include "filter/analysis/live_analyses.h"

#include <algorithm>

namespace editq {

Accumulator* LiveAnalyses::Find(std::string_view identity) const {
  const auto found = std::ranges::find(accumulators_, identity, &Accumulator::identity);
  return found == accumulators_.end() ? nullptr : found->get();
}

void LiveAnalyses::Configure(const std::vector<AnalysisOptions>& analyses) {
  std::vector<std::unique_ptr<Accumulator>> accumulators;
  watch_ = ChannelWatch<Tap>(directory_);
  for (const AnalysisOptions& analysis : analyses) {
    const auto emit = [this,
                       options = std::make_shared<const AnalysisOptions>(analysis)](Window window) {
      if (sink_) sink_(options, std::move(window));
    };
    Accumulator& added = *accumulators.emplace_back(std::make_unique<Accumulator>(analysis, emit));
    if (Accumulator* old = Find(added.identity())) added.state() = std::move(old->state());
    std::size_t column = 0;
    for (const std::string& channel : analysis.Channels()) watch_.Add(channel, {&added, column++});
  }
  accumulators_ = std::move(accumulators);
}

void LiveAnalyses::Add(const Batch& batch) {
  if (watch_.empty()) return;
  for (const Row& row : batch.rows) {
    for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
         ++cell) {
      for (const Tap& tap : watch_.Of(batch.channels[cell])) {
        const Verdict& verdict = batch.VerdictOf(cell);
        // A sample that is out of order has no place among the others.
        if ((verdict.reasons & kTimeCheck) != 0) continue;
        tap.accumulator->Add(tap.column, row.time,
                             verdict.keeps_value() ? batch.CleanOf(cell) : kNoValue);
      }
    }
  }
  if (batch.derived) Add(*batch.derived);
}

void LiveAnalyses::Finish() {
  for (const std::unique_ptr<Accumulator>& accumulator : accumulators_) accumulator->Finish();
}

}  // namespace editq
