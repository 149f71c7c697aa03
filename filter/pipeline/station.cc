#include "filter/pipeline/station.h"

#include <algorithm>

#include "filter/checks/field_log.h"
#include "filter/detect/rules.h"

namespace editq {
namespace {

// A storm is also this much of a sister's own peak, which holds in any unit.
constexpr double kStormShare = 0.3;
constexpr double kPeakFading = 0.9999;
// Degrees above freezing at which ice may form, and at which a frozen gauge has surely thawed.
constexpr double kFrost = 0.2;
constexpr double kThaw = 5;

class StationReview {
 public:
  StationReview(Batch& batch, std::span<const Row> rows, ChannelSet& channels,
                std::vector<Finding>& findings)
      : batch_(batch),
        channels_(channels),
        findings_(findings),
        first_cell_(rows[0].first_cell),
        width_(rows[0].cell_count),
        end_(first_cell_ + static_cast<std::uint32_t>(rows.size()) * width_),
        first_verdict_(batch.verdicts.size() - findings.size()) {}

  void Run() {
    const std::size_t taken = findings_.size();
    if (width_ > 2) FindSilentSisters();
    // For each row, which kinds of finding it has that concern other channels.
    constexpr std::uint8_t kDoubt = 1;
    constexpr std::uint8_t kFrostDoubt = 2;
    constexpr std::uint8_t kShared = 4;
    std::vector<std::uint8_t> rows;
    for (const Finding& finding : findings_) {
      const FaultRule* rule = finding.evidence.rule;
      if (rule == nullptr || (rule->flags() && SharedRule(finding.cell) == nullptr)) continue;
      rows.resize((end_ - first_cell_) / width_);
      rows[(finding.cell - first_cell_) / width_] |=
          rule->flags() ? kShared
                        : (rule->action == RuleAction::kIfBorneOut ? kDoubt : kFrostDoubt);
    }
    for (std::uint32_t row = first_cell_; const std::uint8_t has : rows) {
      if ((has & kDoubt) != 0) WeighDoubts(row);
      if ((has & kFrostDoubt) != 0) WeighFrost(row);
      if ((has & (kDoubt | kShared)) != 0) Spread(row);
      row += width_;
    }
    if (findings_.size() > taken) std::ranges::sort(findings_, {}, &Finding::cell);
  }

 private:
  struct Sister {
    std::uint32_t cell;  // In the first row.
    double storm;
    double* peak;
  };

  ChannelFilter& FilterOf(std::uint32_t cell) { return channels_[batch_.channels[cell]]; }
  // By its name alone: what a channel has learned by now depends on how far ahead it has read.
  const Quantity* QuantityOf(std::uint32_t cell) {
    const ChannelOptions& options = FilterOf(cell).plan().options;
    return options.automatic ? options.quantity.get() : nullptr;
  }
  // Each finding has added one verdict to the batch, in the same order.
  Finding* FindingOf(std::uint32_t cell) {
    const std::uint32_t verdict = batch_.verdict_of[cell];
    return verdict == 0 ? nullptr : &findings_[verdict - first_verdict_];
  }
  const FaultRule* RuleOf(std::uint32_t cell) {
    return FindingOf(cell) == nullptr ? nullptr : FindingOf(cell)->evidence.rule;
  }

  // To bear each other out. In a table of many stations, some channels are always in trouble.
  int Needed() const { return std::max(2, static_cast<int>(width_ / 5)); }

  // Marks a sample as suspect on other channels' evidence alone.
  void Accuse(std::uint32_t cell, const FaultRule& rule) {
    const Verdict& verdict = batch_.VerdictOf(cell);
    if (!HasReading(verdict) || (verdict.reasons & (rule.reason | kLogCheck)) != 0 ||
        (FilterOf(cell).plan().on & rule.reason) == 0)
      return;
    if (FindingOf(cell) == nullptr) {
      batch_.verdict_of[cell] = static_cast<std::uint32_t>(batch_.verdicts.size());
      batch_.verdicts.push_back({.skipped = FilterOf(cell).plan().skipped});
      findings_.push_back({cell});
    }
    batch_.verdicts[batch_.verdict_of[cell]].Suspect(rule.reason);
    if (RuleOf(cell) == nullptr || !RuleOf(cell)->flags()) FindingOf(cell)->evidence = {&rule};
  }

  // Flags a sensor that reads zero while all its sisters, of the same quantity, read a storm.
  void FindSilentSisters() {
    std::vector<std::uint32_t> cells;
    for (std::uint32_t cell = first_cell_; cell < first_cell_ + width_; ++cell) {
      if (QuantityOf(cell) != nullptr && QuantityOf(cell)->storm < Band::kOpen)
        cells.push_back(cell);
    }
    const auto name = [&](std::uint32_t cell) { return std::string_view(QuantityOf(cell)->name); };
    std::ranges::stable_sort(cells, {}, name);
    for (auto first = cells.begin(); first != cells.end();) {
      const std::span<const std::uint32_t> sisters(
          first, std::ranges::upper_bound(cells, name(*first), {}, name));
      first += std::ssize(sisters);
      std::vector<Sister> all;
      for (const std::uint32_t cell : sisters)
        all.push_back({cell, QuantityOf(cell)->storm, &FilterOf(cell).watch().peak});
      for (std::uint32_t on = 0; all.size() > 2 && first_cell_ + on < end_; on += width_)
        FindSilent(all, on);
    }
  }

  void FindSilent(std::span<const Sister> sisters, std::uint32_t on) {
    static const FaultRule& rule = *RuleNamed("silent_in_storm");
    std::size_t stormy = 0;
    std::size_t calm = 0;
    std::uint32_t silent = 0;
    for (const auto [sister, least, peak] : sisters) {
      if (!HasReading(batch_.VerdictOf(sister + on))) continue;
      const double value = batch_.values[sister + on];
      *peak = std::max(value, kPeakFading * *peak);
      const bool storm = value > std::max(least, kStormShare * *peak);
      ++(storm ? stormy : calm);
      if (!storm) silent = sister + on;
    }
    if (stormy >= 2 && calm == 1 && batch_.values[silent] == 0) Accuse(silent, rule);
  }

  // Probes that freeze together, or jump together, bear each other out.
  void WeighDoubts(std::uint32_t row) {
    const auto begins = [&](std::uint32_t cell) {
      const SampleNumber sample = FilterOf(cell).state().taken - (end_ - row) / width_;
      return RuleOf(cell)->shapes == kExcursion && FindingOf(cell)->evidence.episode == sample;
    };
    int frozen = 0;
    int jumped = 0;
    for (std::uint32_t cell = row; cell < row + width_; ++cell) {
      if (RuleOf(cell) == nullptr || RuleOf(cell)->action == RuleAction::kIfFreezing) continue;
      frozen +=
          ((RuleOf(cell)->reason | batch_.VerdictOf(cell).reasons) & kStuckCheck) != 0 ? 1 : 0;
      jumped += begins(cell) ? 1 : 0;
    }
    for (std::uint32_t cell = row; cell < row + width_; ++cell) {
      const FaultRule* rule = RuleOf(cell);
      if (rule == nullptr || rule->action != RuleAction::kIfBorneOut) continue;
      bool& borne_out = FilterOf(cell).watch().borne_out;
      if (begins(cell)) borne_out = jumped >= Needed();
      if ((rule->reason == kStuckCheck ? frozen >= Needed() : borne_out) &&
          HasReading(batch_.VerdictOf(cell)))
        batch_.verdicts[batch_.verdict_of[cell]].Suspect(rule->reason);
    }
  }

  void WeighFrost(std::uint32_t row) {
    double warmth = Band::kOpen;  // Above freezing.
    for (std::uint32_t cell = row; cell < row + width_; ++cell) {
      if (QuantityOf(cell) != nullptr &&
          (batch_.VerdictOf(cell).reasons & ~(kSpikeCheck | kEsdCheck | kLogCheck)) == 0 &&
          HasReading(batch_.VerdictOf(cell)))
        warmth = std::min(warmth, batch_.values[cell] - QuantityOf(cell)->freezing);
    }
    for (std::uint32_t cell = row; cell < row + width_; ++cell) {
      const FaultRule* rule = RuleOf(cell);
      if (rule == nullptr || rule->action != RuleAction::kIfFreezing) continue;
      bool& freezing = FilterOf(cell).watch().freezing;
      freezing = warmth <= (freezing && rule->reason == kStuckCheck ? kThaw : kFrost);
      if (freezing && HasReading(batch_.VerdictOf(cell)))
        batch_.verdicts[batch_.verdict_of[cell]].Suspect(rule->reason);
    }
  }

  // The rule by which the sonde's other probes share this sample's fault; null if they don't.
  const FaultRule* SharedRule(std::uint32_t cell) {
    static const FaultRule* const kOutOfWater = RuleNamed("sonde_out_of_water");
    static const FaultRule* const kUncompensated = RuleNamed("sonde_thermometer");
    static const FaultRule* const kMisplaced = RuleNamed("sonde_misplaced");
    const FaultRule* rule = RuleOf(cell);
    if (rule == nullptr || !rule->flags() || QuantityOf(cell) == nullptr) return nullptr;
    if (rule->shapes == kCollapse) return kOutOfWater;
    const Role role = QuantityOf(cell)->role;
    if (role == Role::kDepth && rule->name == "between_visits") return kMisplaced;
    return role == Role::kThermometer && !rule->repeats() && rule->shapes != kRough ? kUncompensated
                                                                                    : nullptr;
  }

  // A row holds one sonde if it has one conductivity.
  void Spread(std::uint32_t row) {
    static const FaultRule* const kIced = RuleNamed("mast_iced");
    const FaultRule* shared = nullptr;
    int sondes = 0;
    int frozen = 0;
    for (std::uint32_t cell = row; cell < row + width_; ++cell) {
      const Quantity* quantity = QuantityOf(cell);
      if (quantity == nullptr) continue;
      sondes += quantity->collapse > 0 ? 1 : 0;
      if (const FaultRule* rule = SharedRule(cell);
          rule != nullptr && (shared == nullptr || rule < shared))
        shared = rule;
      frozen += quantity->instrument == Instrument::kMast && RuleOf(cell) != nullptr &&
                        !RuleOf(cell)->flags() &&
                        (batch_.VerdictOf(cell).reasons & kStuckCheck) != 0
                    ? 1
                    : 0;
    }
    for (std::uint32_t cell = row; cell < row + width_; ++cell) {
      const Instrument on =
          QuantityOf(cell) == nullptr ? Instrument::kNone : QuantityOf(cell)->instrument;
      if (on == Instrument::kMast && frozen >= Needed()) Accuse(cell, *kIced);
      if (on == Instrument::kSonde && sondes == 1 && shared != nullptr) Accuse(cell, *shared);
    }
  }

  Batch& batch_;
  ChannelSet& channels_;
  std::vector<Finding>& findings_;
  std::uint32_t first_cell_;
  std::uint32_t width_;
  std::uint32_t end_;
  std::size_t first_verdict_;
};

}  // namespace

void ConsultStation(Batch& batch, std::span<const Row> rows, ChannelSet& channels,
                    std::vector<Finding>& findings) {
  StationReview(batch, rows, channels, findings).Run();
}

}  // namespace editq
