#include "filter/analysis/data_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "editq/data_error.h"
#include "filter/checks/channel_plan.h"
#include "filter/errors.h"
#include "filter/text/column_names.h"
#include "filter/text/text.h"

namespace editq {
namespace {

std::vector<std::string_view> NamesOf(const DataTable& table) {
  std::vector<std::string_view> names;
  for (const DataTable::Column& column : table.columns) names.emplace_back(column.name);
  return names;
}

}  // namespace

std::vector<Variable> Selection::Variables() const {
  std::vector<Variable> variables;
  for (std::size_t i = 0; i < names.size(); ++i) variables.push_back({names[i], columns[i]});
  return variables;
}

void DataTable::Column::SetPlan(std::shared_ptr<const ChannelPlan> channel_plan) {
  plan = std::move(channel_plan);
  for (const double sentinel : plan->options.missing)
    std::ranges::replace(values, sentinel, kNoValue);
}

bool DataTable::Has(std::string_view name) const {
  return MatchName(NamesOf(*this), name).has_value();
}

const DataTable::Column& DataTable::Find(std::string_view name, std::string_view option) const {
  const std::vector<std::string_view> names = NamesOf(*this);
  if (const std::optional<std::size_t> found = MatchName(names, name)) return columns[*found];
  throw UsageError(fmt::format("{}: there is no column of numbers called {}; the nearest is {}",
                               option, Quoted(name), Quoted(Nearest(name, names))));
}

std::vector<std::string> DataTable::Measurements(std::string_view but) const {
  std::vector<std::string> names;
  for (const Column& column : columns) {
    const bool has_values =
        std::ranges::any_of(column.values, [](double v) { return !std::isnan(v); });
    if (!column.auxiliary && column.name != but && has_values) names.push_back(column.name);
  }
  return names;
}

std::vector<double> DataTable::EveryRowOf(const Column& column) const {
  std::vector<double> values(times.size(), kNoValue);
  for (std::size_t i = 0; i < column.rows.size(); ++i) values[column.rows[i]] = column.values[i];
  return values;
}

std::vector<Nanoseconds> DataTable::TimesOf(const Column& column) const {
  std::vector<Nanoseconds> own(column.rows.size());
  std::ranges::transform(column.rows, own.begin(), [&](std::uint32_t row) { return times[row]; });
  return own;
}

Selection DataTable::Select(const std::vector<std::string>& names, std::string_view option) const {
  Selection selection;
  std::vector<const Column*> chosen;
  std::vector<std::uint32_t> counts(times.size());  // Of each row's usable values.
  for (const std::string& name : names) {
    const Column& column = *chosen.emplace_back(&Find(name, option));
    if (std::ranges::none_of(column.values, [](double v) { return std::isfinite(v); })) {
      throw DataError(
          fmt::format("too few rows: every value of {} is missing or failed", Quoted(column.name)));
    }
    selection.names.push_back(column.name);
    for (std::size_t i = 0; i < column.rows.size(); ++i)
      counts[column.rows[i]] += std::isfinite(column.values[i]) ? 1 : 0;
  }
  std::vector<std::uint32_t> places(times.size());
  for (std::size_t row = 0; row < times.size(); ++row) {
    places[row] = static_cast<std::uint32_t>(selection.size());
    if (counts[row] == names.size()) selection.rows.push_back(row + 1);
  }
  selection.left_out = times.size() - selection.size();
  for (const Column* column : chosen) {
    std::vector<double>& kept = selection.columns.emplace_back(selection.size());
    for (std::size_t i = 0; i < column->rows.size(); ++i) {
      const std::uint32_t row = column->rows[i];
      if (counts[row] == names.size()) kept[places[row]] = column->values[i];
    }
  }
  return selection;
}

bool DataTableBuilder::IsFilled(ChannelId id, std::uint32_t row) {
  if (id >= filled_.size() || row >= filled_[id].end) return false;
  if (row + 1 == filled_[id].end) return true;
  const std::vector<std::uint32_t>& all = table_.columns[id].rows;
  std::unordered_set<std::uint32_t>& known = filled_[id].rows;
  known.insert(all.begin() + std::ssize(known), all.end());
  return known.contains(row);
}

void DataTableBuilder::Add(const Batch& batch) {
  const bool wide = batch.layout->format == Format::kTable && !batch.layout->keyed;
  if (table_.times.size() + batch.rows.size() > UINT32_MAX)
    throw InputError(fmt::format("an analysis takes at most {} rows", WithCommas(UINT32_MAX)));
  for (const Row& row : batch.rows) {
    if (row.cell_count == 0) continue;
    const std::span ids(batch.channels.data() + row.first_cell, row.cell_count);
    auto at = static_cast<std::uint32_t>(table_.times.size());
    if (!wide) {
      std::uint32_t& shared = row_at_.try_emplace(row.time, at).first->second;
      if (std::ranges::any_of(ids, [&](ChannelId id) { return IsFilled(id, shared); })) shared = at;
      at = shared;
    }
    if (at == table_.times.size()) table_.times.push_back(row.time);
    for (std::size_t i = 0; i < ids.size(); ++i) {
      if (ids[i] >= table_.columns.size()) {
        table_.columns.resize(ids[i] + 1);
        filled_.resize(ids[i] + 1);
      }
      const double value = batch.values[row.first_cell + i];
      if (wide && std::isnan(value)) continue;
      table_.columns[ids[i]].values.push_back(value);
      table_.columns[ids[i]].rows.push_back(at);
      filled_[ids[i]].end = std::max(filled_[ids[i]].end, at + 1);
    }
  }
}

DataTable DataTableBuilder::Finish() {
  for (ChannelId id = 0; id < table_.columns.size(); ++id)
    table_.columns[id].name = ToUtf8(directory_.Name(id));
  return std::move(table_);
}

}  // namespace editq
