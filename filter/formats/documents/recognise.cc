#include <fmt/core.h>

#include <array>

#include "filter/errors.h"
#include "filter/formats/documents/converter.h"

namespace editq {
namespace {

using namespace std::string_view_literals;

// A format that is only named, with the way to read it.
struct Foreign {
  std::string_view start;
  std::string_view name;
  std::string_view advice;
};

constexpr std::string_view kByXarray =
    "python3 -c \"import sys, xarray; xarray.open_dataset(sys.argv[1]).to_dataframe()"
    ".to_csv(sys.stdout)\" FILE | editq filter";
constexpr std::string_view kByCardConvert =
    "convert it to TOA5 with CardConvert, in LoggerNet or PC400, or with camp2ascii";
constexpr std::string_view kBySaving = "save or unpack it as CSV, or as .xlsx";

constexpr std::array<Foreign, 19> kForeign{{
    {"CDF\x01", "NetCDF", kByXarray},
    {"CDF\x02", "NetCDF", kByXarray},
    {"CDF\x05", "NetCDF", kByXarray},
    {"\x89HDF", "HDF5 or NetCDF-4", kByXarray},
    {"\x0E\x03\x13\x01", "HDF4", "convert it with h4tonccf, and that to CSV with xarray"},
    {"PAR1\x15", "Parquet", "duckdb -csv -c \"from read_parquet('FILE')\" | editq filter"},
    {"\"TOB1\"", "Campbell's binary TOB1", kByCardConvert},
    {"\"TOB2\"", "Campbell's binary TOB2", kByCardConvert},
    {"\"TOB3\"", "Campbell's binary TOB3", kByCardConvert},
    {"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password", kBySaving},
    {"SQLite format 3\0"sv, "an SQLite database",
     "sqlite3 -csv -header FILE 'select * from TABLE' | editq filter"},
    {"MATLAB 5.0 MAT", "a MATLAB file", "write it as CSV, with writetimetable"},
    {"MATLAB 7.3 MAT", "a MATLAB file", "write it as CSV, with writetimetable"},
    {"BZh91AY", "packed with bzip2", "bzcat FILE | editq filter"},
    {"\xFD"
     "7zXZ",
     "packed with xz", "xzcat FILE | editq filter"},
    {"\x28\xB5\x2F\xFD", "packed with zstd", "zstdcat FILE | editq filter"},
    {"<!DOCTYPE html", "HTML", "open it in a spreadsheet, and save it as CSV"},
    {"<html", "HTML", "open it in a spreadsheet, and save it as CSV"},
    {"%PDF-", "a PDF", "export the data as CSV"},
}};

constexpr std::string_view kWhitespace = " \t\r\n";
constexpr std::size_t kLongestOpening = 256;

}  // namespace

std::optional<std::unique_ptr<DocumentConverter>> ConverterFor(std::string_view start, bool ended) {
  bool undecided = false;
  const auto opens = [&](std::string_view text, std::string_view mark) {
    undecided = undecided || (text.size() < mark.size() && mark.starts_with(text));
    return text.starts_with(mark);
  };
  if (opens(start, "PK\x03\x04")) return MakeWorkbookConverter();
  for (const Foreign& format : kForeign) {
    if (!opens(start, format.start)) continue;
    throw InputError(
        fmt::format("this is {}, which editq doesn't read itself: {}", format.name, format.advice));
  }
  ended = ended || start.size() >= kLongestOpening;
  start = start.substr(0, kLongestOpening);
  const std::string_view text =
      start.substr(std::min(start.find_first_not_of(kWhitespace), start.size()));
  if (opens(text, "<?xml") || opens(text, "<Body_xle")) return MakeSolinstConverter();
  if (text.starts_with('[')) {
    const std::size_t inner = text.find_first_not_of("[ \t\r\n");
    if (inner != std::string_view::npos && text[inner] == '{') return MakeJsonUnwrapper();
    undecided = inner == std::string_view::npos;
  } else if (text.starts_with('{')) {
    const std::size_t inner = text.find_first_not_of(kWhitespace, 1);
    if (text.substr(0, inner).find_first_of("\r\n") != std::string_view::npos)
      return MakeJsonUnwrapper();
    undecided = inner == std::string_view::npos;
  }
  if (undecided && !ended) return std::nullopt;
  return nullptr;
}

}  // namespace editq
