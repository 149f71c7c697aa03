#include "filter/checks/rate.h"

#include <algorithm>
#include <cmath>

#include "core/circle.h"
#include "editq/v1/checkpoint.pb.h"

namespace editq {
namespace {

constexpr SampleNumber kLongestStrayRun = 8;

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

struct RateMemory final : CheckMemory {
  void Store(stored::Channel& record) const override {
    stored::StandardHistory& history = *record.mutable_standard();
    history.set_last_value(last);
    history.set_too_fast(strayed);
    history.set_before_too_fast(before_it);
  }
  void Restore(const stored::Channel& record) override {
    const stored::StandardHistory& history = record.standard();
    if (record.has_standard()) last = history.last_value();
    strayed = history.too_fast();
    if (history.has_before_too_fast()) before_it = history.before_too_fast();
  }

  double last = kNoValue;    // NaN after a missing sample.
  SampleNumber strayed = 0;  // The last sample that came too fast, and the value before it.
  double before_it = kNoValue;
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
    const double period = block.profile.period;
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
      // Coming back from a few bad samples is no fault.
      const SampleNumber away = block.Number(i) - memory.strayed;
      const bool back =
          block.options.automatic && away <= kLongestStrayRun &&
          std::abs(block.profile.Change(memory.before_it, last)) <= (away + 1) * slow * step;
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
