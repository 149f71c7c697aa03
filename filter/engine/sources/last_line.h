#pragma once

#include <string>
#include <string_view>

#include "filter/formats/decoder.h"

namespace editq {

// Keeps the end of an input, to tell whether a last line with no line end is whole. A sender that
// is killed after "1013" of "1013.42" closes its connection as one that has finished does, so the
// only evidence is the shape of the lines before.
class LastLine {
 public:
  static constexpr std::size_t kKeptBytes = 4096;

  enum class Suspicion : std::uint8_t {
    kLow,  // It is cut if it is shorter than every one of several lines before.
    kHigh  // It is cut if it is shorter than most.
  };

  void Add(std::string_view bytes);

  std::string_view kept() const { return kept_; }
  // Whether the input is plain text that ends within a line.
  bool open() const { return !Text().empty(); }
  bool LooksCut(Suspicion suspicion) const;
  // If the batch ends with that line, reports it, and takes a value at its end as missing.
  void Doubt(Batch& batch, std::uint64_t line, InputListener& listener) const;

 private:
  std::string_view Text() const;

  std::string kept_;
};

}  // namespace editq
