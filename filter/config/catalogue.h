#pragma once

#include <compare>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "filter/config/name_pattern.h"
#include "filter/model/quantity.h"
#include "filter/model/value.h"

namespace editq {

// The physical quantities that channels are known by: configs/quantities.toml, which is compiled
// in, and before it the user's own.
class Catalogue {
 public:
  struct Unit {
    std::vector<std::string> names;
    double scale = 1;
    double offset = 0;
    bool rare = false;
  };
  struct Entry {
    Quantity quantity;  // In the first unit.
    std::vector<NamePattern> patterns;
    std::vector<Unit> units;
  };
  struct Match {
    auto operator<=>(const Match&) const = default;

    const Entry* entry = nullptr;
    const Unit* unit = nullptr;  // Null if it isn't known.
  };

  // Tables of quantities, by name. Throws UsageError.
  void Add(const Value& tables);

  // By a channel's own name, and the unit that its input states, if any.
  Match Identify(std::string_view name, std::string_view unit) const;
  // The entry of that name, if there is one. The channel's name may still give the unit.
  Match Named(std::string_view quantity, std::string_view name, std::string_view unit) const;
  std::vector<std::string_view> Names() const;
  // Null if the match says nothing about a channel.
  static std::shared_ptr<const Quantity> Resolve(const Match& match);

 private:
  using Entries = std::vector<std::shared_ptr<const Entry>>;

  static Entries Read(const Value& tables);
  static const Entries& BuiltIn();
  Match Search(std::string_view name, std::string_view stated, const Entry* only) const;

  Entries own_;
};

}  // namespace editq
