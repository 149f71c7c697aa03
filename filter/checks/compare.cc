#include "filter/checks/compare.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace editq {
namespace {

using CompareKind = CompareOptions::Kind;

class CompareCheck final : public Check {
 public:
  CompareCheck() : Check(kCompareCheck, "compare") {}

  std::string Describe(const ChannelOptions& /*options*/) const override { return {}; }
  std::string Explain(const Fault& fault) const override {
    if (fault.evidence.usual == 0) {
      return fmt::format("It read {}, and broke a relation or followed a flagged channel.",
                         ValuesText(fault.low, fault.high));
    }
    const double gain = 1 + fault.evidence.size / fault.evidence.usual;
    return fmt::format(
        "It read up to {:.3g} {} what its group implied{}.", std::abs(fault.evidence.size),
        fault.evidence.size < 0 ? "below" : "above",
        std::isfinite(fault.evidence.usual) ? fmt::format(": a gain of {:.3g}", gain) : "");
  }
};

void Object(Comparison& found, Flag flag) { found.flag = std::max(found.flag, flag); }

void JudgeOrder(const CompareOptions& options, std::span<const Reading> readings) {
  const double sign = options.kind == CompareKind::kAtLeast ? 1 : -1;
  const Reading* before = nullptr;
  for (const Reading& reading : readings) {
    if (std::isnan(reading.value)) continue;
    if (before != nullptr && sign * (reading.value - before->value) > options.margin * (1 + 1e-9)) {
      Object(*before->found, Flag::kSuspect);
      Object(*reading.found, Flag::kSuspect);
    }
    before = &reading;
  }
}

}  // namespace

std::unique_ptr<Check> NewCompareCheck() { return std::make_unique<CompareCheck>(); }

CompareOptions CompareOptions::From(const Value& table) {
  struct Draft : CompareOptions {
    std::string leader;
  };
  using V = const Value&;
  static constexpr std::array<std::string_view, 3> kRelations{"agree", ">=", "<="};
  static const Keys<Draft> kKeys{
      {"channels", [](Draft& d, V v) { d.channels = v.Texts(); }},
      {"relation", [](Draft& d, V v) { d.kind = v.Choice<Kind>(kRelations); }},
      {"follow", [](Draft& d, V v) { d.leader = v.Text(); }},
      {"margin", [](Draft& d, V v) { d.margin = v.Amount(); }},
      {"tolerance", [](Draft& d, V v) { d.tolerance = std::llround(v.Seconds() * kSecond); }},
      {"window", [](Draft& d, V v) { d.window = static_cast<double>(v.Count(10, 10'000)); }},
      {"replace", [](Draft& d, V v) { d.replace = v.Boolean(); }}};
  Draft draft;
  kKeys.SetAll(draft, table);
  const auto require = [&](bool holds, std::string_view rule) {
    if (!holds) throw UsageError(fmt::format("{}: {}", table.place, rule));
  };
  const auto is_glob = [](const std::string& name) {
    return name.find_first_of("*?") != std::string::npos;
  };
  std::vector<std::string>& channels = draft.channels;
  if (!draft.leader.empty()) {
    require(draft.kind == Kind::kAgree, "give either follow or relation, not both");
    require(!is_glob(draft.leader), "follow must name one channel");
    draft.kind = Kind::kFollow;
    channels.insert(channels.begin(), draft.leader);
  }
  const bool globs = std::ranges::any_of(channels, is_glob);
  require(channels.size() > 1 || globs, "a comparison needs at least two channels, or a glob");
  require(!globs || draft.kind == Kind::kAgree || draft.kind == Kind::kFollow,
          "a relation needs its channels by name, in their order");
  require(channels.size() <= Agreement::kMostMembers || draft.kind != Kind::kAgree,
          "at most 16 channels can be compared in one group");
  for (const std::string& name : channels)
    require(std::ranges::count(channels, name) == 1, Quoted(name) + " is named twice");
  return static_cast<const CompareOptions&>(draft);
}

std::string CompareOptions::Describe() const {
  std::vector<std::string> names;
  for (const std::string& name : channels) names.push_back("'" + Printable(name) + "'");
  if (kind == Kind::kAgree) return Join(names, ", ") + " agree";
  if (kind == Kind::kFollow) return Join(std::span(names).subspan(1), ", ") + " follow " + names[0];
  return Join(names, kind == Kind::kAtLeast ? " >= " : " <= ");
}

void Comparer::JudgeAgreement(const CompareOptions& options, std::span<const Reading> readings,
                              double period) {
  const Agreement::Rule rule{options.window, period};
  std::array<double, Agreement::kMostMembers> room{};
  const std::span<double> values = std::span(room).first(readings.size());
  std::ranges::transform(readings, values.begin(), &Reading::value);
  agreement.Observe(values, rule, std::ranges::any_of(readings, &Reading::accepted));

  for (std::size_t i = 0; i < readings.size(); ++i) {
    Comparison* const found = readings[i].found;
    if (found == nullptr) continue;
    if (!std::isnan(values[i]) && std::abs(agreement.Of(i).departure) > 1) {
      Object(*found, Flag::kSuspect);
      found->offset = agreement.Of(i).offset;
      found->level = period > 0 ? Band::kOpen : agreement.Of(i).level;
    }
    if (!options.replace || !(std::isnan(values[i]) || readings[i].unsure)) continue;
    const std::optional<Estimate> implied = agreement.Implied(i, values, rule);
    if (!implied || implied->standard_error >= found->standard_error) continue;
    found->implied = implied->value;
    found->standard_error = implied->standard_error;
  }
}

void Comparer::Judge(const CompareOptions& options, std::span<const Reading> readings,
                     Nanoseconds time, double step, double period) {
  if (options.kind == CompareKind::kAgree) return JudgeAgreement(options, readings, period);
  if (options.kind != CompareKind::kFollow) return JudgeOrder(options, readings);
  if (readings[0].found != nullptr) {
    lead_flag = readings[0].flag;
    lead_time = time;
  }
  // A slower channel's verdict holds until its next is due.
  const bool current = time >= lead_time && Elapsed(lead_time, time) <= 1.5 * step;
  if (!current || (lead_flag != Flag::kSuspect && lead_flag != Flag::kFail)) return;
  for (const Reading& reading : readings.subspan(1)) {
    if (reading.found != nullptr) Object(*reading.found, lead_flag);
  }
}

}  // namespace editq
