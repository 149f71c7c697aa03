#include "filter/report/suggested_groups.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/agreement.h"
#include "filter/detect/channel_profile.h"
#include "filter/formats/json/json_writer.h"
#include "filter/pipeline/pipeline.h"

namespace editq {
namespace {

constexpr std::size_t kMostComparedColumns = 64;
constexpr std::size_t kMostComparedRows = 200'000;
constexpr std::size_t kFewestComparedRows = 400;
constexpr std::size_t kStretches = 9;

// A channel's samples that its own checks keep, by row.
struct Kept {
  std::string_view quantity() const {
    return options->quantity ? std::string_view(options->quantity->name) : "";
  }

  std::string name;
  const ChannelOptions* options;
  ChannelProfile profile;
  std::vector<double> values;
};

Kept KeptOf(const DataTable& table, const DataTable::Column& column) {
  Workspace workspace;
  ChannelFilter filter(column.plan, workspace);
  const std::size_t rows = std::min(table.times.size(), kMostComparedRows);
  Kept kept{column.name, &column.plan->options, {}, std::vector(rows, kNoValue)};
  std::vector<std::uint32_t> places;
  for (std::size_t i = 0; i < column.rows.size(); ++i) {
    if (column.rows[i] >= rows) continue;
    places.push_back(column.rows[i]);
    filter.Push(table.times[places.back()], kept.values[places.back()] = column.values[i]);
  }
  filter.Flush();
  filter.Take(filter.ready(), [&](std::size_t i, const Note& note) {
    if (!note.verdict.keeps_value()) kept.values[places[i]] = kNoValue;
  });
  kept.profile = filter.state().profile;
  return kept;
}

// The median over stretches of the file, so that a fault or the seasons don't decide it: of the
// correlation of the values or their `changes`, or for directions of how steady their angle is.
double Likeness(const Kept& a, const Kept& b, bool changes) {
  std::vector<double> found;
  const std::size_t rows = a.values.size();
  for (std::size_t stretch = 0; stretch < kStretches; ++stretch) {
    double n = 0;
    std::array<double, 2> mean{};
    std::array<double, 3> products{};
    for (std::size_t i = 1 + stretch * (rows - 1) / kStretches;
         i <= (stretch + 1) * (rows - 1) / kStretches; ++i) {
      double x = a.values[i] - (changes ? a.values[i - 1] : 0);
      double y = b.values[i] - (changes ? b.values[i - 1] : 0);
      if (std::isnan(x + y)) continue;
      if (const double period = a.profile.period; period > 0) {
        const double angle = 2 * std::numbers::pi * (x - y) / period;
        x = std::cos(angle);
        y = std::sin(angle);
      }
      const double dx = x - mean[0];
      const double dy = y - mean[1];
      mean = {mean[0] + dx / (n + 1), mean[1] + dy / (n + 1)};
      ++n;
      products = {products[0] + dx * (x - mean[0]), products[1] + dy * (y - mean[1]),
                  products[2] + dx * (y - mean[1])};
    }
    const double likeness = a.profile.period > 0
                                ? std::hypot(mean[0], mean[1])
                                : products[2] / std::sqrt(products[0] * products[1]);
    if (n * kStretches >= kFewestComparedRows && std::isfinite(likeness)) found.push_back(likeness);
  }
  std::ranges::sort(found);
  return 2 * found.size() > kStretches ? found[found.size() / 2] : 0;
}

// Its name without a word for a statistic, and which that was: -1, 0 or 1.
std::pair<std::string, int> Statistic(const std::string& name) {
  constexpr std::array<std::pair<std::string_view, int>, 8> kWords{{{"maximum", 1},
                                                                    {"minimum", -1},
                                                                    {"max", 1},
                                                                    {"min", -1},
                                                                    {"average", 0},
                                                                    {"mean", 0},
                                                                    {"avg", 0},
                                                                    {"ave", 0}}};
  std::string stem = Lower(name);
  std::erase_if(stem, [](char c) { return !IsLetter(c) && !IsDigit(c); });
  for (const auto& [word, rank] : kWords) {
    if (stem.ends_with(word)) return {stem.substr(0, stem.size() - word.size()), rank};
    if (stem.starts_with(word)) return {stem.substr(word.size()), rank};
  }
  return {stem, 0};
}

bool AreTwins(const Kept& a, const Kept& b) {
  const auto steady = [](const Kept& k) {
    return k.profile.kind == Kind::kLevel || k.profile.kind == Kind::kFlickering ||
           k.profile.period > 0;
  };
  if (!steady(a) || !steady(b) || a.quantity() != b.quantity() ||
      a.profile.period != b.profile.period || Statistic(a.name).second != Statistic(b.name).second)
    return false;
  const double likeness = Likeness(a, b, false);
  // A copy, or a conversion, is no second opinion.
  return likeness > 0.95 && likeness < 0.999999 &&
         (a.profile.period > 0 || !a.quantity().empty() || Likeness(a, b, true) > 0.2 ||
          likeness > 0.99);
}

// The share of its instants at which the group would flag more than one member.
double ShareInDoubt(const std::vector<const Kept*>& group) {
  Agreement agreement;
  std::vector<double> values(group.size());
  double doubts = 0;
  for (std::size_t row = 0; row < group[0]->values.size(); ++row) {
    std::ranges::transform(group, values.begin(), [row](const Kept* k) { return k->values[row]; });
    agreement.Observe(values, {.period = group[0]->profile.period}, false);
    std::size_t departed = 0;
    for (std::size_t i = 0; i < group.size(); ++i)
      departed += std::abs(agreement.Of(i).departure) > 1 ? 1U : 0U;
    doubts += departed >= std::min<std::size_t>(2, group.size() - 1) ? 1 : 0;
  }
  return doubts / static_cast<double>(group[0]->values.size());
}

std::string CompareTable(const std::vector<const Kept*>& members, const std::string& evidence,
                         std::string_view lead = "") {
  std::vector<std::string> names;
  for (const Kept* member : members) names.push_back(JsonString(member->name));
  return fmt::format("\n# {0}\n{1}[[compare]]\n{1}channels = [{2}]\n", evidence, lead,
                     Join(names, ", "));
}

std::string SuggestedGroups(const std::vector<Kept>& columns) {
  std::string text;
  std::vector<bool> grouped(columns.size());
  for (std::size_t first = 0; first < columns.size(); ++first) {
    std::vector<const Kept*> group{&columns[first]};
    for (std::size_t i = first + 1;
         !grouped[first] && i < columns.size() && group.size() < Agreement::kMostMembers; ++i) {
      if (grouped[i] || !AreTwins(columns[first], columns[i])) continue;
      group.push_back(&columns[i]);
      grouped[i] = true;
    }
    if (group.size() < 2) continue;
    const double doubt = ShareInDoubt(group);
    text +=
        doubt <= 0.005
            ? CompareTable(group, "These move together.")
            : CompareTable(
                  group,
                  fmt::format(
                      "These move together, but part on {:.0f}% of the rows with no one culprit.",
                      std::ceil(100 * doubt)),
                  "# ");
  }
  return text;
}

bool ShouldExceed(const Kept& high, const Kept& low) {
  const auto [high_stem, high_rank] = Statistic(high.name);
  const auto [low_stem, low_rank] = Statistic(low.name);
  if (high_stem == low_stem && high.profile.period == 0) return high_rank > low_rank;
  return low_rank == 0 && ((high.quantity() == "wind_gust" && low.quantity() == "wind_speed") ||
                           (high_rank == 0 && high.quantity() == "air_temperature" &&
                            low.quantity() == "dew_point"));
}

std::string SuggestedRelations(const std::vector<Kept>& columns) {
  std::string text;
  for (const Kept& high : columns) {
    const Kept* best = nullptr;
    double best_likeness = -1;
    for (const Kept& low : columns) {
      if (!ShouldExceed(high, low)) continue;
      std::size_t holds = 0;
      std::size_t broken = 0;
      for (std::size_t i = 0; i < high.values.size(); ++i) {
        holds += high.values[i] >= low.values[i] ? 1U : 0U;
        broken += high.values[i] < low.values[i] ? 1U : 0U;
      }
      const double likeness = Likeness(high, low, false) +
                              (Statistic(high.name).first == Statistic(low.name).first ? 2 : 0);
      if (holds < 50 || 1000 * broken > holds || likeness <= best_likeness) continue;
      best = &low;
      best_likeness = likeness;
    }
    if (best != nullptr)
      text +=
          CompareTable({&high, best},
                       "By their names the first is at least the second, and the data agrees.") +
          "relation = \">=\"\n";
  }
  return text;
}

}  // namespace

std::string SuggestedComparisons(const DataTable& table) {
  std::vector<Kept> columns;
  for (const DataTable::Column& column : table.columns) {
    // Channels on their own clocks share too few rows, and a wildcard can't be named.
    if (column.auxiliary || !column.plan || 4 * column.rows.size() < table.times.size() ||
        column.name.find_first_of("*?") != std::string::npos)
      continue;
    if (columns.size() < kMostComparedColumns) columns.push_back(KeptOf(table, column));
  }
  return SuggestedGroups(columns) + SuggestedRelations(columns);
}

}  // namespace editq
