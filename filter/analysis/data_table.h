#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "editq/variable.h"
#include "filter/model/batch.h"
#include "filter/model/channel_directory.h"

namespace editq {

struct ChannelPlan;

// Columns of numbers with no gaps, ready for one of the batch methods.
struct Selection {
  std::size_t size() const { return rows.size(); }
  std::vector<Variable> Variables() const;

  std::vector<std::string> names;
  std::vector<std::vector<double>> columns;
  std::vector<std::size_t> rows;  // Each row's number in the table, from 1.
  std::size_t left_out = 0;       // Rows with a missing or failed value in one of the columns.
};

// Whole inputs, in memory, with a column for each channel. A column holds only the samples that it
// has, since channels on their own clocks share few rows. NaN marks a missing or failed sample.
struct DataTable {
  struct Column {
    // The values that it calls missing become NaN.
    void SetPlan(std::shared_ptr<const ChannelPlan> channel_plan);

    std::string name;
    std::vector<double> values;       // In the order in which they came,
    std::vector<std::uint32_t> rows;  // and the row of each, from 0.
    bool auxiliary = false;  // A counter, a code or the time: used only if asked for by name.
    std::shared_ptr<const ChannelPlan> plan{};  // How the filter would check it.
  };

  bool Has(std::string_view name) const;
  // Throws UsageError, naming `option` and the nearest column.
  const Column& Find(std::string_view name, std::string_view option) const;
  // The names of the columns that an analysis takes by default, except `but`.
  std::vector<std::string> Measurements(std::string_view but = {}) const;
  // A value for each row of the table.
  std::vector<double> EveryRowOf(const Column& column) const;
  std::vector<Nanoseconds> TimesOf(const Column& column) const;
  Selection Select(const std::vector<std::string>& names, std::string_view option) const;

  std::vector<Column> columns;
  std::vector<Nanoseconds> times;
};

// Gathers batches into a DataTable. Where a row doesn't hold every channel, as in records, the
// samples that share a time make one row.
class DataTableBuilder {
 public:
  explicit DataTableBuilder(const ChannelDirectory& directory) : directory_(directory) {}

  void Add(const Batch& batch);
  DataTable Finish();

 private:
  // The rows that a column has. Most columns fill theirs in order, and never need the set.
  struct Filled {
    std::uint32_t end = 0;
    std::unordered_set<std::uint32_t> rows;
  };

  bool IsFilled(ChannelId id, std::uint32_t row);

  const ChannelDirectory& directory_;
  DataTable table_;
  std::vector<Filled> filled_;
  std::unordered_map<Nanoseconds, std::uint32_t> row_at_;
};

}  // namespace editq
