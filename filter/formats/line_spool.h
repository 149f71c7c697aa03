#pragma once

#include <cstdio>
#include <memory>
#include <string_view>
#include <vector>

#include "filter/model/bytes.h"

namespace editq {

// Keeps lines in a temporary file and gives them back last first. A file written newest first
// passes through one on the way in, and through another on the way out.
class LineSpool {
 public:
  LineSpool();

  void Add(std::string_view lines);
  // Appends to `out` the last block added, with its lines reversed. False if none is left.
  bool TakeLast(Bytes& out);

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::vector<std::size_t> block_sizes_;
  std::size_t size_ = 0;
  Bytes block_;
};

}  // namespace editq
