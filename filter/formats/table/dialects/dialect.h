// What particular makers' and agencies' tables define. Each has a file here, and a row in list.cc.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "filter/formats/table/table_sample.h"

namespace editq {

struct Dialect {
  std::string_view name;
  // For a header that only its maker's convention can explain: fills the layout's head, and the
  // names and units. Returns how many lines it takes: 0 for any other table, and more than there
  // are if it is unfinished.
  std::size_t (*read_head)(TableSample&, TableSpec&, std::vector<std::string>& names) = nullptr;
  // For one that is known by its columns instead.
  bool (*matches)(const TableSample&, const TableSpec&) = nullptr;
  // Sets what the dialect says of the columns.
  void (*apply)(const TableSample&, const InputOptions&, TableSpec&) = nullptr;
  // It is known only by where its time stands.
  bool after_time = false;
};

std::size_t ReadDialectHead(TableSample& sample, TableSpec& spec, std::vector<std::string>& names);
void ApplyDialect(const TableSample& sample, const InputOptions& options, bool after_time,
                  TableSpec& spec);

// For read_head: makes the first `count` lines the head, the last with this role.
std::size_t TakeAsHead(const TableSample& sample, std::size_t count, HeadRole last,
                       TableSpec& spec);
// For apply: the column counts `unit`s from `origin`, in the table's zone.
void UseAsElapsedTime(std::size_t column, Nanoseconds unit, Nanoseconds origin, TableSpec& spec);
void PassThrough(ColumnSpec& column, std::string_view remark);

extern const Dialect kCampbellArrays;
extern const Dialect kIcartt;
extern const Dialect kInfluxCsv;
extern const Dialect kInSitu;
extern const Dialect kLabview;
extern const Dialect kNdbc;
extern const Dialect kOdf;
extern const Dialect kRdb;
extern const Dialect kSeaBird;
extern const Dialect kToa5;

}  // namespace editq
