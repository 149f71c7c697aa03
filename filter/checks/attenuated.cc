#include "filter/checks/attenuated.h"

#include <algorithm>
#include <cmath>

#include "core/circle.h"
#include "filter/checks/trail.h"

namespace editq {
namespace {

// Lower limits on the standard deviation, or the range, over the last period.
struct AttenuationLimits {
  double period_seconds = 0;
  double suspect = 0;
  double fail = 0;
  bool by_range = false;
  // With neither of these, the check waits for a whole period of data.
  std::optional<std::size_t> min_samples;
  std::optional<double> min_seconds;
};

std::optional<AttenuationLimits> ReadAttenuation(const Value& value) {
  using L = AttenuationLimits;
  static constexpr std::array<std::string_view, 2> kMeasures{"sd", "range"};
  static const Keys<L> kKeys{
      {"period", [](L& l, const Value& v) { l.period_seconds = v.Duration(); }},
      {"suspect", [](L& l, const Value& v) { l.suspect = v.Amount(); }},
      {"fail", [](L& l, const Value& v) { l.fail = v.Amount(); }},
      {"measure", [](L& l, const Value& v) { l.by_range = v.ChoiceIndex(kMeasures) == 1; }},
      {"min_samples", [](L& l, const Value& v) { l.min_samples = v.Count(1); }},
      {"min_period", [](L& l, const Value& v) { l.min_seconds = v.Duration(); }}};
  if (value.IsOff()) return std::nullopt;
  L limits;
  kKeys.SetAll(limits, value);
  if (limits.period_seconds == 0 || limits.suspect + limits.fail == 0)
    value.Refuse("one with period, and suspect, fail or both");
  return limits;
}

struct AttenuatedMemory final : CheckMemory {
  void Store(stored::Channel& record) const override {
    stored::StandardHistory& history = *record.mutable_standard();
    StoreTrail(window, *history.mutable_attenuated());
    history.set_attenuated_older(static_cast<std::uint32_t>(window.older()));
    history.set_attenuated_span(span);
  }
  void Restore(const stored::Channel& record) override {
    window = RestoredTrail(record.standard().attenuated(), record.standard().attenuated_older());
    span = record.standard().attenuated_span();
  }

  TrailingWindow window;
  double span = 0;  // Nanoseconds for which it has had samples without a break.
};

class AttenuatedCheck final : public CheckWith<AttenuatedMemory> {
 public:
  AttenuatedCheck() : CheckWith(kAttenuatedCheck, "attenuated") {}

  std::vector<Key> OwnKeys(ChannelOptions& /*options*/) override {
    return {{"attenuated", [this](const Value& value) { limits_ = ReadAttenuation(value); }}};
  }

  std::string Describe(const ChannelOptions& /*options*/) const override {
    return limits_ ? "attenuated signal" : "";
  }

  std::string Explain(const Fault& fault) const override {
    return "It read " + ValuesText(fault.low, fault.high) +
           ", and varied less than its limit asks.";
  }

 private:
  void Judge(Block& block, AttenuatedMemory& memory) const override {
    TrailingWindow& window = memory.window;
    if (block.first_step == 0) window = {};
    const AttenuationLimits& limits = *limits_;
    const double period = std::rint(limits.period_seconds * kSecond);
    for (std::size_t i = 0; i < block.size(); ++i) {
      const Nanoseconds time = block.times[i];
      const double step = block.Step(i);
      double value = block.values[i];
      if (std::isnan(value)) continue;
      const double since_last =
          window.entries().empty() ? period : Elapsed(window.entries().back().time, time);
      memory.span = since_last < period ? std::min(memory.span + since_last, period) : 0;
      while (!window.entries().empty() && Elapsed(window.entries().front().time, time) >= period)
        window.Pop();
      if (block.profile.period > 0 && !window.entries().empty())
        value = NearestTurn(value, block.profile.period, window.entries().back().value);
      PushTrail(window, {time, value});

      const Spread spread = window.spread();
      bool enough = spread.count > 1 && memory.span + step >= period;
      if (limits.min_seconds)
        enough = step > 0 && spread.count >= std::floor(*limits.min_seconds * kSecond / step);
      if (limits.min_samples) enough = spread.count >= static_cast<double>(*limits.min_samples);
      const double variation = limits.by_range ? spread.range() : spread.sd();
      block.Grade(i, reason, enough && variation < limits.fail,
                  enough && variation < limits.suspect);
      if (!enough) block.Skip(i, reason);
    }
  }

  std::optional<AttenuationLimits> limits_;
};

}  // namespace

std::unique_ptr<Check> NewAttenuatedCheck() { return std::make_unique<AttenuatedCheck>(); }

}  // namespace editq
