#include "filter/checks/range.h"

#include <fmt/core.h>

#include <cmath>

namespace editq {
namespace {

std::string BandText(const Band& band) {
  return fmt::format("{}:{}", band.low > -Band::kOpen ? NumberText(band.low) : "",
                     band.high < Band::kOpen ? NumberText(band.high) : "");
}

class RangeCheck final : public Check {
 public:
  RangeCheck() : Check(kRangeCheck, "range") {}

  std::vector<Key> OwnKeys(ChannelOptions& options) override {
    return {{"range",
             [&options](const Value& value) {
               options.range = value.Range();
               options.range_is_set = true;
             }},
            {"suspect_range", [this](const Value& value) { inner_ = value.Range(); }}};
  }

  std::string Describe(const ChannelOptions& options) const override {
    std::vector<std::string> parts;
    if (options.range.bounded()) parts.push_back("range " + BandText(options.range));
    if (inner_.bounded()) parts.push_back("suspect outside " + BandText(inner_));
    return Join(parts, "; ");
  }

  std::string Problem(const ChannelOptions& options) const override {
    if (inner_.low <= options.range.high && inner_.high >= options.range.low) return {};
    return "suspect_range lies outside range, but it is the inner band, of values that pass";
  }

  Band Ordinary(const ChannelOptions& options, double /*last*/) const override {
    return options.range.Within(inner_);
  }

  std::string Explain(const Fault& fault) const override {
    return "It read " + ValuesText(fault.low, fault.high) +
           (fault.flag == Flag::kFail ? ", outside its credibility window."
                                      : ", outside its usual range.");
  }

  bool NeedsOrder() const override { return false; }

  void Run(Block& block, CheckMemory* /*memory*/) const override {
    const ChannelOptions& options = block.options;
    for (std::size_t i = 0; !block.ordinary && i < block.size(); ++i) {
      const double value = block.values[i];
      if (std::isnan(value)) continue;
      block.Grade(i, reason, !options.Within(options.range, value), !options.Within(inner_, value));
    }
  }

 private:
  Band inner_;
};

}  // namespace

std::unique_ptr<Check> NewRangeCheck() { return std::make_unique<RangeCheck>(); }

}  // namespace editq
