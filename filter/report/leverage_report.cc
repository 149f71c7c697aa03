#include "filter/report/leverage_report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "filter/errors.h"
#include "filter/text/text.h"

namespace editq {

std::string StemAndLeaf(std::vector<double> values) {
  constexpr std::size_t kMostLeaves = 70;
  std::ranges::sort(values);
  // Each stem has two lines, for leaves 0 to 4 and 5 to 9. Line -1 is the first below zero.
  std::map<int, std::string> lines;
  for (const double value : values) {
    const auto hundredths = static_cast<int>(std::abs(value) * 100);
    lines[value < 0 ? -1 - hundredths / 5 : hundredths / 5] +=
        static_cast<char>('0' + hundredths % 10);
  }
  if (lines.empty()) return {};
  std::string text;
  for (int line = std::min(lines.begin()->first, 0), last = lines.rbegin()->first; line <= last;
       ++line) {
    const std::string& leaves = lines[line];
    const int tenths = (line < 0 ? -1 - line : line) / 2;
    text += fmt::format("  {}{}.{} |{}{}", line < 0 ? '-' : ' ', tenths / 10, tenths % 10,
                        leaves.empty() ? "" : " ", leaves.substr(0, kMostLeaves));
    text += leaves.size() > kMostLeaves ? fmt::format(" and {} more\n", leaves.size() - kMostLeaves)
                                        : "\n";
  }
  return text;
}

LeverageReport::LeverageReport(Selection data, bool has_y, const LeverageOptions& options,
                               const Progress& progress)
    : data_(std::move(data)), has_y_(has_y), options_(options) {
  const Variable y = has_y ? data_.Variables().back() : Variable{};
  result_ = FindLeverage(Columns(), has_y ? &y : nullptr, options, progress);
}

std::vector<Variable> LeverageReport::Columns() const {
  std::vector<Variable> columns = data_.Variables();
  if (has_y_) columns.pop_back();
  return columns;
}

void LeverageReport::ShowDistancesFrom(std::size_t row) {
  const auto found = std::ranges::find(data_.rows, row);
  if (found == data_.rows.end())
    throw UsageError(fmt::format("--point: row {} is not among the rows used", row));
  chosen_ = static_cast<std::size_t>(found - data_.rows.begin());
  distances_ = NormalDistances(Columns(), *chosen_);
}

std::vector<std::size_t> LeverageReport::OutdistancedBy(std::size_t count) const {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < result_.points.size(); ++i) {
    if (result_.points[i].outdistanced_by == count) rows.push_back(data_.rows[i]);
  }
  return rows;
}

std::string LeverageReport::PointsText() const {
  // Beyond this the text lists only the points that stand out. The JSON has them all.
  constexpr std::size_t kMostPointsShown = 200;
  std::vector<std::vector<std::string>> table{{"row", "hat", "norm", "density", "outdistanced by"}};
  if (has_y_) table[0].insert(table[0].end(), {"residual", "r^2/SSR", "studentised", "h*"});
  const auto fixed = [](std::optional<double> value) {
    return value ? fmt::format("{:.4f}", *value) : "-";
  };
  const bool all = result_.points.size() <= kMostPointsShown;
  for (std::size_t i = 0; i < result_.points.size() && table.size() <= kMostPointsShown; ++i) {
    const LeveragePoint& point = result_.points[i];
    if (!all && point.hat <= result_.hat_limit &&
        point.outdistanced_by.value_or(SIZE_MAX) > options_.depth)
      continue;
    table.push_back(
        {std::to_string(data_.rows[i]), fixed(point.hat), fixed(point.norm),
         point.density ? fmt::format("{:.1f}", *point.density) : "-",
         point.outdistanced_by ? std::to_string(*point.outdistanced_by) : "at the centroid"});
    if (const auto& d = point.diagnostics) {
      table.back().insert(table.back().end(), {Figure(d->residual), fixed(d->share),
                                               fixed(d->studentised), fixed(d->augmented_hat)});
    }
  }
  return (all ? "" : "The first of the points that stand out; --json has every point.\n") +
         AlignedTable(table);
}

std::string LeverageReport::Text() const {
  std::vector<std::string> names;
  for (const Variable& column : Columns()) names.push_back(Printable(column.name));
  std::string text = fmt::format("Leverage of {}\n{}\n", Join(names, ", "), RowsText(data_));
  for (const std::string& name : result_.constant_columns)
    text += fmt::format("The column {} is constant, and is left out.\n", Quoted(name));
  text += fmt::format("\nLeverage points (hat above 2p/n = {:.4g}): {}\n", result_.hat_limit,
                      Listed(RowNumbers(data_, result_.leverage_points)));
  for (std::size_t k = 0; k <= std::min(options_.depth, data_.size()); ++k) {
    text += fmt::format("{}: {}\n", k == 0 ? "Outdistancers" : fmt::format("{}-outdistancers", k),
                        Listed(OutdistancedBy(k)));
  }
  text += options_.cutoff ? fmt::format("\nGroups within {}:", *options_.cutoff)
                          : "\nGroups set off by a clear gap:";
  text += result_.groups.empty() ? " none\n" : "\n";
  for (const LeverageGroup& group : result_.groups) {
    text += fmt::format(
        "  {} (norm {:.3f}) heads {}{}\n", data_.rows[group.head], result_.points[group.head].norm,
        Listed(RowNumbers(data_, group.members)),
        group.next ? fmt::format("; gap from {:.2f} to {:.2f}", group.radius, *group.next) : "");
  }
  if (chosen_) {
    std::vector<double> others = distances_;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(*chosen_));
    text += fmt::format(
        "\nStem-and-leaf display of the normal distances from {} (0.1 | 4 is 0.14):\n{}",
        data_.rows[*chosen_], StemAndLeaf(others));
  }
  return text + "\n" + PointsText();
}

void LeverageReport::AddTo(JsonWriter& json) const {
  AddRowCounts(data_, json);
  json.Add("constant_columns", result_.constant_columns)
      .Add("hat_limit", result_.hat_limit)
      .Add("leverage_rows", RowNumbers(data_, result_.leverage_points))
      .Add("outdistancer_rows", OutdistancedBy(0));
  json.AddObjects("groups", result_.groups, [&](const LeverageGroup& group) {
    json.Add("head", data_.rows[group.head])
        .Add("members", RowNumbers(data_, group.members))
        .Add("norm", result_.points[group.head].norm)
        .Add("radius", group.radius)
        .Add("next", group.next);
  });
  json.AddObjects("points", result_.points, [&](const LeveragePoint& point) {
    const auto i = static_cast<std::size_t>(&point - result_.points.data());
    json.Add("row", data_.rows[i])
        .Add("hat", point.hat)
        .Add("norm", point.norm)
        .Add("density", point.density)
        .Add("outdistanced_by", point.outdistanced_by);
    if (const auto& d = point.diagnostics) {
      json.Add("residual", d->residual)
          .Add("residual_share", d->share)
          .Add("studentised", d->studentised)
          .Add("externally_studentised", d->externally_studentised)
          .Add("augmented_hat", d->augmented_hat);
    }
    if (chosen_) json.Add("distance", distances_[i]);
  });
}

}  // namespace editq
