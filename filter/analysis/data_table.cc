#include "filter/analysis/data_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "editq/data_error.h"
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

Selection DataTable::Select(const std::vector<std::string>& names, std::string_view option) const {
  Selection selection;
  std::vector<bool> usable(times.size(), true);
  for (const std::string& name : names) {
    const Column& column = Find(name, option);
    if (std::ranges::none_of(column.values, [](double v) { return std::isfinite(v); })) {
      throw DataError(
          fmt::format("too few rows: every value of {} is missing or failed", Quoted(column.name)));
    }
    selection.names.push_back(column.name);
    for (std::size_t row = 0; row < usable.size(); ++row) {
      if (!std::isfinite(column.values[row])) usable[row] = false;
    }
  }
  for (std::size_t row = 0; row < usable.size(); ++row) {
    if (usable[row]) selection.rows.push_back(row + 1);
  }
  selection.left_out = usable.size() - selection.size();
  for (const std::string& name : selection.names) {
    const std::vector<double>& values = Find(name, option).values;
    std::vector<double>& kept = selection.columns.emplace_back();
    kept.reserve(selection.size());
    for (const std::size_t row : selection.rows) kept.push_back(values[row - 1]);
  }
  return selection;
}

void DataTableBuilder::Add(const Batch& batch) {
  const bool wide = batch.layout->format == Format::kTable && !batch.layout->keyed;
  const auto is_filled = [&](ChannelId id, std::size_t row) {
    return id < filled_.size() && row < filled_[id].size() && filled_[id][row];
  };
  for (const Row& row : batch.rows) {
    if (row.cell_count == 0) continue;
    const std::span ids(batch.channels.data() + row.first_cell, row.cell_count);
    std::size_t at = table_.times.size();
    if (!wide) {
      std::size_t& shared = row_at_.try_emplace(row.time, at).first->second;
      if (std::ranges::any_of(ids, [&](ChannelId id) { return is_filled(id, shared); }))
        shared = at;
      at = shared;
    }
    if (at == table_.times.size()) table_.times.push_back(row.time);
    for (std::size_t i = 0; i < ids.size(); ++i) {
      if (ids[i] >= table_.columns.size()) {
        table_.columns.resize(ids[i] + 1);
        filled_.resize(ids[i] + 1);
      }
      std::vector<double>& values = table_.columns[ids[i]].values;
      if (at >= values.size()) {
        values.resize(at + 1, kNoValue);
        filled_[ids[i]].resize(at + 1);
      }
      values[at] = batch.values[row.first_cell + i];
      filled_[ids[i]][at] = true;
    }
  }
}

DataTable DataTableBuilder::Finish() {
  for (ChannelId id = 0; id < table_.columns.size(); ++id) {
    table_.columns[id].name = ToUtf8(directory_.Name(id));
    table_.columns[id].values.resize(table_.times.size(), kNoValue);
  }
  return std::move(table_);
}

}  // namespace editq
