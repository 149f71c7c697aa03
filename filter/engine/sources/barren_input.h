#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "filter/formats/input_options.h"

namespace editq {

// How many of the first bytes from a serial port are the noise of its opening, and no text.
std::size_t LeadingNoise(std::string_view bytes);

// What a live input has sent since its last sample, kept in case another layout can read it.
class BarrenInput {
 public:
  void Add(std::string_view bytes);
  // The input has given samples.
  void Clear();

  std::size_t bytes() const { return bytes_; }
  std::size_t lines() const { return lines_; }
  // All of the input, if it has never given a sample, and is short. Otherwise empty.
  std::string_view opening() const { return from_start_ ? std::string_view(kept_) : ""; }

  // The latest input, from the start of a line, if a new reader that recalls `memory` makes rows of
  // most of it. Attempts thin out as the lines pile up.
  std::optional<std::string> FindReadable(const InputOptions& options, std::string_view memory);

 private:
  std::string kept_;
  std::size_t bytes_ = 0;
  std::size_t lines_ = 0;
  std::size_t next_attempt_ = 0;
  bool from_start_ = true;
};

}  // namespace editq
