#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/formats/table/table_spec.h"

namespace editq {

// The header of a segment of a LabVIEW measurement file, which may come again between the rows.
class LabviewSegment {
 public:
  // Reads the table's own head.
  explicit LabviewSegment(const TableSpec& spec);

  // Returns whether the line belongs to a header.
  bool Read(std::string_view line);
  // Whether the last line ended one, so that the rest is up to date.
  bool complete() const { return complete_; }

  // In the file's own zone: the time of the segment's first row, and that at which X is 0.
  Nanoseconds start() const { return start_; }
  Nanoseconds origin() const { return origin_; }
  // One for each column; 0 where there is none.
  const std::vector<Nanoseconds>& intervals() const { return intervals_; }
  Nanoseconds interval() const;

 private:
  void Complete();

  char separator_;
  std::size_t column_ = 1;  // The first that is checked.
  bool special_ = false;
  bool complete_ = false;
  std::string date_;
  std::string clock_;
  std::optional<Nanoseconds> x0_;
  std::optional<Nanoseconds> stamped_;
  Nanoseconds start_ = 0;
  Nanoseconds origin_ = 0;
  std::vector<Nanoseconds> intervals_;
};

}  // namespace editq
