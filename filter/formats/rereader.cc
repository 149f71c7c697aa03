#include "filter/formats/rereader.h"

#include "filter/errors.h"

namespace editq {

bool Rereader::TakePiece() {
  try {
    while (piece_.empty() && (piece_ = bytes_.Next()).empty() && !ended_) {
      const std::string_view raw = peek_(offset_);
      offset_ += raw.size();
      ended_ = raw.empty();
      ended_ ? bytes_.End() : bytes_.Feed(raw);
    }
  } catch (const InputError&) {
    return false;  // The first reading will say so when it gets there.
  }
  return !piece_.empty();
}

std::string_view Rereader::Next() {
  lines_.DropLines(lines_.lines().size());
  while (lines_.lines().empty()) {
    if (lines_.overlong()) lines_.DropUnfinished();
    if (!TakePiece()) {
      lines_.Finish();
      break;
    }
    lines_.Add(piece_);
  }
  return lines_.lines();
}

}  // namespace editq
