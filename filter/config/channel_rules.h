#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "filter/checks/channel_plan.h"
#include "filter/config/catalogue.h"
#include "filter/formats/encoder.h"
#include "filter/model/value.h"

namespace editq {

// The settings that apply to channels, from the weakest to the strongest.
class ChannelRules {
 public:
  // Within a rank, later rules override earlier ones.
  enum class Rank : std::uint8_t { kDefaults, kGlob, kName, kCommandLine, kCommandLineChannel };
  struct Rule {
    Rank rank;
    std::string glob;
    std::string place;
    std::vector<Value> settings;
    bool used = false;
  };

  void Add(Rule rule);
  void AddQuantities(const Value& tables) { catalogue_.Add(tables); }
  void SetOutput(const OutputOptions& output) { output_ = output; }
  // Throws UsageError if a rule, on top of those for every channel, gives unusable options.
  void Validate() const;

  // A rule matches a channel by its whole name or by its field.
  std::shared_ptr<const ChannelPlan> PlanFor(const ChannelDirectory& directory, ChannelId id);
  const std::vector<Rule>& rules() const { return rules_; }
  // The plan that results from this rule and those for every channel.
  ChannelPlan PlanWith(std::size_t rule) const { return Combine({rule}); }

 private:
  // The plans of the channels that the same rules match.
  struct Family {
    std::vector<std::size_t> rules;
    std::string quantity;
    std::string unit;
    std::map<Catalogue::Match, std::shared_ptr<const ChannelPlan>> plans;
  };

  ChannelPlan Combine(std::vector<std::size_t> rules, const Catalogue::Match& match = {},
                      bool preview = false) const;
  Family NewFamily(std::vector<std::size_t> rules, std::string_view name);

  std::vector<Rule> rules_;
  std::vector<std::size_t> general_;
  std::vector<std::size_t> globs_;
  std::unordered_multimap<std::string, std::size_t> names_;
  OutputOptions output_;
  std::map<std::vector<std::size_t>, Family> families_;
  Catalogue catalogue_;
};

}  // namespace editq
