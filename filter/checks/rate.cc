#include "filter/checks/rate.h"

#include <algorithm>
#include <cmath>

#include "core/circle.h"
#include "filter/checks/archive.h"

namespace editq {
namespace {

// Limits on the change in each `per_seconds`.
struct RateLimits {
  double suspect = Band::kOpen;
  double fail = Band::kOpen;
  double per_seconds = 1;
};

std::optional<RateLimits> ReadRate(const Value& value) {
  using L = RateLimits;
  static const Keys<L> kKeys{{"suspect", [](L& l, const Value& v) { l.suspect = v.Amount(); }},
                             {"fail", [](L& l, const Value& v) { l.fail = v.Amount(); }},
                             {"per", [](L& l, const Value& v) { l.per_seconds = v.Duration(); }}};
  if (value.IsOff()) return std::nullopt;
  if (value.kind != Value::Kind::kTable) return L{.suspect = value.Amount()};
  L limits;
  kKeys.SetAll(limits, value);
  if (std::isinf(limits.suspect) && std::isinf(limits.fail))
    value.Refuse("one with suspect, fail or both");
  return limits;
}

// The last sample that came too fast, and the value before it.
struct Stray {
  static constexpr std::string_view kName = "rate";
  void Fields(auto& visit) { visit(strayed, before_it); }

  SampleNumber strayed = 0;
  double before_it = kNoValue;
};

struct RateMemory final : CheckMemory, Stray {
  void Store(stored::Channel& record) const override {
    record.mutable_standard()->set_last_value(last);
    StoreFields<Stray>(*this, record);
  }
  void Restore(const stored::Channel& record) override {
    if (record.has_standard()) last = record.standard().last_value();
    RestoreFields<Stray>(*this, record);
  }

  double last = kNoValue;  // NaN after a missing sample.
};

class RateCheck final : public CheckWith<RateMemory> {
 public:
  RateCheck() : CheckWith(kRateCheck, "rate") {}

  std::vector<Key> OwnKeys(ChannelOptions& /*options*/) override {
    return {{"rate", [this](const Value& value) { limits_ = ReadRate(value); }}};
  }

  std::string Describe(const ChannelOptions& /*options*/) const override {
    return limits_ ? "rate" : "";
  }

 private:
  void Judge(Block& block, RateMemory& memory) const override {
    const double period = block.nature.period;
    // For each nanosecond, a change that is surely within both limits.
    const double slow =
        0.999 * std::min(limits_->suspect, limits_->fail) / limits_->per_seconds / kSecond;
    double last = memory.last;
    for (std::size_t i = 0; i < block.size(); ++i) {
      const double before = std::exchange(last, block.values[i]);
      const double step = block.Step(i);
      if (!(std::abs(last - before) > slow * step) || step == 0) [[likely]] {
        continue;
      }
      const double value = period > 0 ? NearestTurn(last, period, before) : last;
      const double rate = std::abs(value - before) / (step / kSecond) * limits_->per_seconds;
      // Coming back from a bad sample is no fault.
      const bool back = block.options.automatic && memory.strayed == block.Number(i) - 1 &&
                        std::abs(block.nature.Change(memory.before_it, last)) <= 2 * slow * step;
      if (back || rate <= std::min(limits_->suspect, limits_->fail)) continue;
      block.Grade(i, reason, rate > limits_->fail, rate > limits_->suspect);
      memory.strayed = block.Number(i);
      memory.before_it = before;
    }
    // A value outside the range, which comes as a block of its own, is nothing to measure from.
    memory.last = block.options.automatic && !block.options.Within(block.options.range, last)
                      ? kNoValue
                      : last;
  }

  std::optional<RateLimits> limits_;
};

}  // namespace

std::unique_ptr<Check> NewRateCheck() { return std::make_unique<RateCheck>(); }

}  // namespace editq
