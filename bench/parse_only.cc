// The limit that editq is measured against: it reads a feed, parses the numbers with editq's own
// number reader, and writes a given number of bytes. It reads no times, and checks nothing.
//
//   parse_only table|records|jsonl|influx|fast_float FILE OUTPUT_BYTES
//
// "fast_float" is a table, read with that library instead.
#include <fast_float/fast_float.h>
#include <fmt/core.h>
#include <simdjson.h>

#include <cstring>

#include "filter/io/file.h"
#include "filter/model/bytes.h"
#include "filter/text/number.h"

namespace editq {
namespace {

constexpr std::size_t kBlock = std::size_t{128} << 10U;

struct Total {
  void Add(double value) {
    sum += value;
    ++count;
  }

  double sum = 0;
  std::size_t count = 0;
};

const char* ReadByLibrary(const char* at, const char* end, double& value) {
  const auto [after, error] = fast_float::from_chars(at, end, value);
  return error == std::errc() ? after : nullptr;
}

// Numbers follow `before`, once `skipped` of those have been passed.
template <bool kByLibrary>
void ReadLine(const char* at, const char* end, char before, int skipped, Total& total) {
  for (double value = 0; at < end; --skipped) {
    if (*at != before)
      at = static_cast<const char*>(std::memchr(at, before, static_cast<std::size_t>(end - at)));
    if (at == nullptr) return;
    const char* const after = skipped > 0 ? nullptr
                                          : (kByLibrary ? ReadByLibrary(at + 1, end, value)
                                                        : ReadPlainDecimal(at + 1, '.', value));
    if (after != nullptr) total.Add(value);
    at = after != nullptr ? after : at + 1;
  }
}

void ReadJson(const char* at, const char* end, Total& total) {
  static simdjson::ondemand::parser parser;
  const auto size = static_cast<std::size_t>(end - at);
  simdjson::ondemand::document document = parser.iterate(at, size, size + Bytes::kSlack);
  for (simdjson::ondemand::field field : document.get_object()) {
    if (field.value().type() == simdjson::ondemand::json_type::number)
      total.Add(field.value().get_double());
  }
}

void Run(std::string_view format, const std::string& path, double output_bytes) {
  File input(path, File::Mode::kRead);
  File output("-", File::Mode::kAppend);
  const double growth = output_bytes / static_cast<double>(input.Size().value_or(1));
  const bool json = format == "jsonl";
  const bool by_library = format == "fast_float";
  const char before = format == "influx" ? '=' : ',';
  const int skipped = format == "records" ? 1 : 0;
  Bytes text;
  Bytes out;
  Total total;
  while (const std::size_t count = input.Read({text.Room(kBlock), kBlock}).value_or(0)) {
    text.resize(text.size() + count);
    const char* at = text.data();
    while (const void* found = std::memchr(at, '\n', static_cast<std::size_t>(text.end() - at))) {
      const char* const end = static_cast<const char*>(found);
      json ? ReadJson(at, end, total)
           : (by_library ? ReadLine<true> : ReadLine<false>)(at, end, before, skipped, total);
      at = end + 1;
    }
    out.clear();
    const auto wanted = static_cast<std::size_t>(growth * static_cast<double>(count));
    while (out.size() < wanted) out.Append(text.view().substr(0, wanted - out.size()));
    output.Write(out.view());
    text.DropFront(static_cast<std::size_t>(at - text.data()));
  }
  fmt::print(stderr, "{} numbers, summing to {}\n", total.count, total.sum);
}

}  // namespace
}  // namespace editq

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  editq::Run(argv[1], argv[2], std::stod(argv[3]));
}
