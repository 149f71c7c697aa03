#include "filter/checks/missing.h"

#include <algorithm>
#include <cmath>

#include "editq/fit.h"
#include "filter/checks/range.h"

namespace editq {
namespace {

class MissingCheck final : public Check {
 public:
  MissingCheck() : Check(kMissingCheck, "missing") {}

  std::vector<Key> OwnKeys(ChannelOptions& options) override {
    return {{"missing", [&options](const Value& value) {
               // The command line adds to the file's list, and the file replaces the default.
               if (value.kind != Value::Kind::kWord) options.missing.clear();
               for (const double sentinel : value.Numbers()) options.missing.push_back(sentinel);
             }}};
  }

  std::string Describe(const ChannelOptions& options) const override {
    std::string text = "missing";
    for (const double sentinel : options.missing) text += " " + NumberText(sentinel);
    return options.missing.empty() ? "missing if empty" : text;
  }

  // Keeps to the side of each sentinel that the signal is on.
  Band Ordinary(const ChannelOptions& options, double last) const override {
    Band band{-kLargestCredible, kLargestCredible};
    for (const double sentinel : options.missing) {
      band = band.Within(sentinel < last ? Band{.low = std::nextafter(sentinel, Band::kOpen)}
                                         : Band{.high = std::nextafter(sentinel, -Band::kOpen)});
    }
    return band;
  }

  bool NeedsOrder() const override { return false; }

  void Run(Block& block, CheckMemory* /*memory*/) const override {
    for (std::size_t i = 0; !block.ordinary && i < block.size(); ++i) {
      double& value = block.values[i];
      if (std::ranges::count(block.options.missing, value) > 0) value = kNoValue;
      if (std::isnan(value)) block.Suspect(i, reason);
      if (std::abs(value) > kLargestCredible) {
        block.notes.On(block.Number(i)).Fail(kRangeCheck);
        value = kNoValue;
      }
    }
  }
};

}  // namespace

std::unique_ptr<Check> NewMissingCheck() { return std::make_unique<MissingCheck>(); }

}  // namespace editq
