#include "filter/checks/credible.h"

#include <fmt/core.h>

#include <cmath>

#include "filter/checks/archive.h"
#include "filter/checks/range.h"

namespace editq {
namespace {

// A name may mislead, so the channel must first show that it lives in the window.
struct Probation {
  static constexpr std::string_view kName = "credible";
  static constexpr double kSamples = 24;
  bool over() const { return inside + outside >= kSamples; }
  void Fields(auto& visit) { visit(inside, outside, last, first); }

  double inside = 0;  // Samples in the window, other than 0.
  double outside =
      0;  // Samples out of it that differ from the one before, as a dead sensor's don't.
  double last = kNoValue;
  SampleNumber first = 0;  // Of those.
};

class CredibleCheck final : public CheckWith<Remembered<Probation>> {
 public:
  CredibleCheck() : CheckWith(kRangeCheck, "credible") {}

  std::string Describe(const ChannelOptions& options) const override {
    if (!options.quantity || !options.quantity->range.bounded() || options.range_is_set) return {};
    return fmt::format("credible from {} to {}", options.quantity->range.low,
                       options.quantity->range.high);
  }

  bool NeedsOrder() const override { return false; }

 private:
  void Judge(Block& block, Remembered<Probation>& probation) const override {
    const Quantity* quantity = block.Measured();
    if (quantity == nullptr) return;
    const Band& window = quantity->range;
    const bool trying = !probation.over() && block.options.quantity_name.empty();
    if (!trying && window.Holds(block.Summary().low) && window.Holds(block.Summary().high)) return;
    for (std::size_t i = 0; i < block.size(); ++i) {
      const double value = block.usable[i];
      if (std::isnan(value)) continue;
      if (!window.Holds(value)) block.Fail(i, reason);
      if (!trying) continue;
      if (window.Holds(value)) {
        probation.inside += value != 0 ? 1 : 0;
      } else if (value != std::exchange(probation.last, value) && ++probation.outside == 1) {
        probation.first = block.Number(i);
      }
    }
    if (!trying || probation.outside == 0) return;
    if (!probation.over()) return block.Hold(probation.first);
    if (probation.outside <= probation.inside) return;
    block.nature.misnamed = true;
    block.notes.Revisit(probation.first, block.Number(block.size()),
                        [this](Note& note) { note.excused |= reason; });
  }

  void Conclude(Block& block, Remembered<Probation>& probation) const override {
    if (probation.over() || probation.outside <= probation.inside) return;
    block.notes.Revisit(probation.first, block.held_from,
                        [this](Note& note) { note.verdict.failures &= ~reason; });
  }
};

}  // namespace

std::unique_ptr<Check> NewCredibleCheck() { return std::make_unique<CredibleCheck>(); }

}  // namespace editq
