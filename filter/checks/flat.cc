#include "filter/checks/flat.h"

#include <algorithm>
#include <cmath>

#include "core/circle.h"
#include "filter/checks/trail.h"

namespace editq {
namespace {

// Limits on how long values may differ by less than the tolerance or, if that is 0, be equal.
struct FlatLimits {
  double suspect_seconds = Band::kOpen;
  double fail_seconds = Band::kOpen;
  double tolerance = 0;
};

std::optional<FlatLimits> ReadFlat(const Value& value) {
  using L = FlatLimits;
  static const Keys<L> kKeys{
      {"suspect", [](L& l, const Value& v) { l.suspect_seconds = v.Duration(); }},
      {"fail", [](L& l, const Value& v) { l.fail_seconds = v.Duration(); }},
      {"tolerance", [](L& l, const Value& v) { l.tolerance = v.Amount(); }}};
  if (value.IsOff()) return std::nullopt;
  if (value.kind != Value::Kind::kTable) return L{.suspect_seconds = value.Duration()};
  L limits;
  kKeys.SetAll(limits, value);
  limits.suspect_seconds = std::min(limits.suspect_seconds, limits.fail_seconds);
  if (std::isinf(limits.suspect_seconds)) value.Refuse("one with suspect, fail or both");
  return limits;
}

// The latest run of values within the tolerance.
struct FlatMemory final : CheckMemory {
  void Store(stored::Channel& record) const override {
    stored::StandardHistory& history = *record.mutable_standard();
    if (std::isnan(last)) return;
    StoreTrail(changes ? *changes : TrailingWindow({{start, last}}, 0), *history.mutable_flat());
  }
  void Restore(const stored::Channel& record) override {
    changes = RestoredTrail(record.standard().flat(), 0);
    if (changes->entries().empty()) return changes.reset();
    start = changes->entries().front().time;
    last = changes->entries().back().value;
  }

  Nanoseconds start = 0;
  double last = kNoValue;
  std::optional<TrailingWindow> changes;  // None while all its values are equal.
};

class FlatCheck final : public CheckWith<FlatMemory> {
 public:
  FlatCheck() : CheckWith(kFlatCheck, "flat") {}

  std::vector<Key> OwnKeys(ChannelOptions& /*options*/) override {
    return {{"flat", [this](const Value& value) { limits_ = ReadFlat(value); }}};
  }

  std::string Describe(const ChannelOptions& /*options*/) const override {
    return limits_ ? "flat line" : "";
  }

  std::string Explain(const Fault& fault) const override {
    return "It stayed at " + ValuesText(fault.low, fault.high) +
           " for longer than its flat-line limit.";
  }

 private:
  void Extend(FlatMemory& run, TrailingWindow::Entry entry) const {
    if (!run.changes) run.changes.emplace().Push({run.start, run.last});
    TrailingWindow& changes = *run.changes;
    PushTrail(changes, entry);
    while (changes.spread().range() >= limits_->tolerance) changes.Pop();
    const double longest =
        std::isinf(limits_->fail_seconds) ? limits_->suspect_seconds : limits_->fail_seconds;
    while (changes.entries().size() > 2 &&
           Elapsed(changes.entries()[1].time, entry.time) >= longest * kSecond)
      changes.Pop();
    run.start = changes.entries().front().time;
  }

  void Judge(Block& block, FlatMemory& run) const override {
    // Equal readings on the two sides of a gap don't show a stuck sensor.
    if (block.after_gap || block.first_step == 0) run.last = kNoValue;
    const double period = block.profile.period;
    const double suspect = std::rint(limits_->suspect_seconds * kSecond);
    const double fail = std::rint(limits_->fail_seconds * kSecond);
    for (std::size_t i = 0; i < block.size(); ++i) {
      double value = block.values[i];
      if (std::isnan(value)) continue;
      if (period > 0 && !std::isnan(run.last)) value = NearestTurn(value, period, run.last);
      if (value != run.last && !(std::abs(value - run.last) < limits_->tolerance)) {
        run.changes.reset();
        run.start = block.times[i];
        run.last = value;
        continue;
      }
      if (value != run.last) Extend(run, {block.times[i], value});
      run.last = value;
      // The run has lasted a time once the sample before it lies further back than that.
      const double reach = Elapsed(run.start, block.times[i]) + block.Step(i);
      block.Grade(i, reason, reach > fail, reach > suspect);
    }
  }

  std::optional<FlatLimits> limits_;
};

}  // namespace

std::unique_ptr<Check> NewFlatCheck() { return std::make_unique<FlatCheck>(); }

}  // namespace editq
