#pragma once

#include <cstddef>
#include <string_view>

#include "filter/model/bytes.h"

namespace editq {

// Gathers bytes into whole lines, ended by LF, CRLF or CR, and never holds a line over the limit.
class LineBuffer {
 public:
  explicit LineBuffer(std::size_t max_line_bytes) : limit_(max_line_bytes) {}

  // Takes from the front of `bytes`: all of them, unless a line passes the limit.
  void Add(std::string_view& bytes);
  // Ends an unfinished last line.
  void Finish();

  bool overlong() const { return unfinished().size() > limit_; }
  std::string_view lines() const { return text_.view().substr(0, complete_); }
  std::string_view unfinished() const { return text_.view().substr(complete_); }
  std::size_t size() const { return text_.size(); }
  // Gives back the memory that it took, too.
  void DropUnfinished();
  void DropLines(std::size_t bytes);

  // Moves the whole lines into `to`, which must be empty.
  void TakeLines(Bytes& to);
  void PutBack(std::string_view lines);

 private:
  std::size_t limit_;
  Bytes text_;
  std::size_t complete_ = 0;
  bool after_cr_ = false;
};

std::size_t CountLines(std::string_view lines);

}  // namespace editq
