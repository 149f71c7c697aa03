#include "filter/formats/line_buffer.h"

#include <algorithm>

#include "filter/formats/decoder.h"
#include "filter/text/text.h"

namespace editq {

void LineBuffer::Add(std::string_view& bytes) {
  while (!bytes.empty() && !overlong()) {
    // The LF of a CRLF whose line has already been taken.
    if (after_cr_ && bytes[0] == '\n' && text_.empty()) bytes.remove_prefix(1);
    const std::string_view part = bytes.substr(0, limit_ + 1 - unfinished().size());
    bytes.remove_prefix(part.size());
    after_cr_ = part.ends_with('\r');
    text_.Append(part);
    const auto last = std::find_if(part.rbegin(), part.rend(), IsLineEnd);
    if (last != part.rend())
      complete_ = text_.size() - static_cast<std::size_t>(last - part.rbegin());
  }
}

void LineBuffer::Finish() {
  if (unfinished().empty()) return;
  text_.push_back('\n');
  complete_ = text_.size();
}

void LineBuffer::DropUnfinished() {
  Bytes kept;
  kept.Append(lines());
  text_.swap(kept);
}

void LineBuffer::DropLines(std::size_t bytes) {
  text_.DropFront(bytes);
  complete_ -= bytes;
}

void LineBuffer::TakeLines(Bytes& to) {
  // Below this, lines are copied out, so that a quiet connection doesn't keep a large buffer.
  constexpr std::size_t kWorthSwapping = std::size_t{96} << 10U;
  if (complete_ < kWorthSwapping) {
    to.Append(lines());
    DropLines(complete_);
    return;
  }
  to.Append(unfinished());
  to.swap(text_);
  to.resize(std::exchange(complete_, 0));
}

void LineBuffer::PutBack(std::string_view lines) {
  Bytes joined;
  joined.Append(lines);
  joined.Append(text_.view());
  text_.swap(joined);
  complete_ += lines.size();
}

std::size_t CountLines(std::string_view lines) {
  std::size_t count = 0;
  for (; !lines.empty(); ++count) TakeLine(lines);
  return count;
}

}  // namespace editq
