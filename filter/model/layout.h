#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "filter/text/time/stamp.h"

namespace editq {

// The checkpoint stores these numbers.
enum class Format : std::uint8_t { kTable, kRecords, kJsonl, kInflux, kProto };
inline constexpr std::array<std::string_view, 5> kFormatNames{"table", "records", "jsonl", "influx",
                                                              "proto"};

inline std::string_view NameOf(Format format) {
  return kFormatNames[static_cast<std::size_t>(format)];
}

// What a line above a table's data gets for each column that is added. Stored in the checkpoint.
enum class HeadRole : std::uint8_t {
  kNothing,  // A title or a comment.
  kNames,
  kBlanks,        // A row of units, or the like.
  kWidths,        // USGS RDB's row of widths and types.
  kSeaBirdCount,  // "# nquan = 7"
  kSeaBirdNames,  // The last "# name 6 = ..." line, after which come those of the new columns.
};

struct HeadLine {
  bool operator==(const HeadLine&) const = default;

  std::string text;
  HeadRole role = HeadRole::kNothing;
};

// What it takes to write an input's rows back the way they came.
struct Layout {
  bool operator==(const Layout&) const = default;
  bool delimited() const { return format == Format::kTable || format == Format::kRecords; }

  Format format = Format::kTable;
  // The rest describes delimited text. The separator ' ' stands for any run of blanks.
  char separator = ',';
  char decimal_mark = '.';
  bool plain_numbers = true;  // Every number has that mark, and nothing between its thousands.
  bool quoted_names = false;
  bool byte_order_mark = false;
  bool newest_first = false;
  bool keyed = false;  // A row's channels depend on its cells, as in a long table.
  std::uint32_t column_count = 0;
  std::string line_end = "\n";
  std::string zone;  // In which its times were read, if it is known.
  DateOrder date_order = DateOrder::kUnknown;
  std::vector<HeadLine> head;
  std::vector<std::string> checked_names;  // In the input's own encoding.
  std::vector<std::string> units;          // Of those columns, if the header has them.
};

// The one layout of a format that isn't delimited text.
std::shared_ptr<const Layout> LayoutOf(Format format);

}  // namespace editq
