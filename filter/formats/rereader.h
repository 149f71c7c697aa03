#pragma once

#include <functional>
#include <string_view>

#include "filter/formats/byte_decoder.h"
#include "filter/formats/line_buffer.h"

namespace editq {

// Reads the bytes at an offset of a file. Empty at its end.
using FilePeek = std::function<std::string_view(std::size_t offset)>;

// A second reading of a file, for detection alone.
class Rereader {
 public:
  Rereader(const FilePeek& peek, std::size_t max_line_bytes)
      : peek_(peek), lines_(max_line_bytes) {}

  // The next block of whole lines. Empty at the end, or where the file is damaged.
  std::string_view Next();

 private:
  bool TakePiece();

  const FilePeek& peek_;
  std::size_t offset_ = 0;
  bool ended_ = false;
  ByteDecoder bytes_;
  std::string_view piece_;
  LineBuffer lines_;
};

}  // namespace editq
