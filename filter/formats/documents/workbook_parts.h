// The parts of an .xlsx workbook that its sheets refer to.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "filter/formats/documents/zip_archive.h"

namespace editq {

// What a cell's number format shows.
enum class CellStyle : std::uint8_t { kNumber, kDate, kClock, kDateAndClock };

struct WorkbookParts {
  // Throws InputError if the archive is no workbook, or passes a limit.
  static WorkbookParts Read(ZipArchive& archive);

  // Throws InputError if there is no such string.
  std::string_view SharedString(std::size_t index) const;

  struct Sheet {
    std::string name;
    std::string path;
  };
  std::vector<Sheet> sheets;  // Those that aren't hidden.
  std::vector<CellStyle> styles;
  bool from_1904 = false;
  std::string strings;
  std::vector<std::uint32_t> string_ends;
};

}  // namespace editq
