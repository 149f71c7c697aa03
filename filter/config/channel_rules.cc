#include "filter/config/channel_rules.h"

#include <fmt/core.h>

#include <algorithm>

#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {

void ChannelRules::Add(Rule rule) {
  const bool exact = rule.glob.find_first_of("*?") == std::string::npos;
  if (rule.rank == Rank::kDefaults || rule.rank == Rank::kCommandLine) {
    rule.used = true;
    general_.push_back(rules_.size());
  } else if (exact) {
    rule.rank = std::max(rule.rank, Rank::kName);
    names_.emplace(rule.glob, rules_.size());
  } else {
    globs_.push_back(rules_.size());
  }
  rules_.push_back(std::move(rule));
}

ChannelPlan ChannelRules::Combine(std::vector<std::size_t> rules, const Catalogue::Match& match,
                                  bool preview) const {
  rules.insert(rules.end(), general_.begin(), general_.end());
  std::ranges::sort(rules, {}, [&](std::size_t i) { return std::pair(rules_[i].rank, i); });
  rules.erase(std::unique(rules.begin(), rules.end()), rules.end());
  std::vector<Value> settings;
  for (const std::size_t rule : rules)
    std::ranges::copy(rules_[rule].settings, std::back_inserter(settings));
  ChannelOptions options;
  options.fitted = output_.fitted;
  options.each_check = output_.each_check;
  options.preview = preview;
  options.quantity = Catalogue::Resolve(match);
  return ChannelPlan(settings, std::move(options));
}

void ChannelRules::Validate() const {
  // A fault of the general rules would show in every other, so they come first, strongest first.
  std::vector<std::size_t> order(general_.rbegin(), general_.rend());
  for (std::size_t i = 0; i < rules_.size(); ++i) order.push_back(i);
  for (const std::size_t i : order) {
    const ChannelPlan plan = PlanWith(i);
    std::string problem = plan.Problem();
    const std::string& quantity = plan.options.quantity_name;
    const std::string& unit = plan.options.unit;
    if (!quantity.empty() && quantity != "none") {
      const Catalogue::Match match = catalogue_.Named(quantity, "", unit);
      if (match.entry == nullptr) {
        problem = fmt::format("quantity is {}, which the catalogue lacks; the nearest it has is {}",
                              Quoted(quantity), Quoted(Nearest(quantity, catalogue_.Names())));
      } else if (!unit.empty() && match.unit == nullptr && !match.entry->units.empty()) {
        problem =
            fmt::format("unit is {}, but the catalogue has no such unit of {}; its first is {}",
                        Quoted(unit), quantity, Quoted(match.entry->units[0].names[0]));
      }
    }
    if (!problem.empty()) throw UsageError(fmt::format("{}: {}", rules_[i].place, problem));
  }
}

ChannelRules::Family ChannelRules::NewFamily(std::vector<std::size_t> rules,
                                             std::string_view name) {
  for (const std::size_t i : rules) rules_[i].used = true;
  // Two globs can clash in a name that no check of the file could foresee.
  if (const std::string problem = Combine(rules).Problem(); !problem.empty()) {
    Say(fmt::format("the settings that match {} clash ({}); only those of {} apply", Quoted(name),
                    problem, rules_[rules.back()].place));
    rules = {rules.back()};
  }
  const ChannelOptions options = Combine(rules).options;
  return {std::move(rules), options.quantity_name, options.unit, {}};
}

std::shared_ptr<const ChannelPlan> ChannelRules::PlanFor(const ChannelDirectory& directory,
                                                         ChannelId id) {
  const std::string_view name = directory.Name(id);
  const std::string_view field = directory.Field(id);
  std::vector<std::size_t> matches;
  for (const std::string& text : {ToUtf8(name), ToUtf8(field)}) {
    for (auto [found, end] = names_.equal_range(text); found != end; ++found) {
      matches.push_back(found->second);
    }
    std::ranges::copy_if(globs_, std::back_inserter(matches),
                         [&](std::size_t i) { return MatchesGlob(rules_[i].glob, text); });
  }
  std::ranges::sort(matches, {}, [&](std::size_t i) { return std::pair(rules_[i].rank, i); });
  auto found = families_.find(matches);
  if (found == families_.end()) found = families_.emplace(matches, NewFamily(matches, name)).first;
  Family& family = found->second;
  const std::string_view unit = family.unit.empty() ? directory.Unit(id) : family.unit;
  Catalogue::Match match;
  if (!family.quantity.empty()) {
    match = catalogue_.Named(family.quantity, field, unit);
  } else {
    const std::string_view standard_name = directory.StandardName(id);
    if (!standard_name.empty()) match = catalogue_.Identify(standard_name, unit);
    if (match.entry == nullptr) match = catalogue_.Identify(field, unit);
  }
  std::shared_ptr<const ChannelPlan>& plan = family.plans[match];
  if (plan) return plan;
  ChannelPlan made = Combine(family.rules, match);
  if (output_.provisional)
    made.preview = std::make_shared<const ChannelPlan>(Combine(family.rules, match, true));
  return plan = std::make_shared<const ChannelPlan>(std::move(made));
}

}  // namespace editq
