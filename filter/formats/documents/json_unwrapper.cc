#include <utility>

#include "filter/formats/documents/converter.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// Only finds where each outermost object starts and ends. What it holds is for the decoder to
// judge.
class JsonUnwrapper final : public DocumentConverter {
 public:
  std::string_view Next(std::string_view& bytes, bool /*ended*/) override {
    constexpr std::size_t kPiece = std::size_t{128} << 10U;
    lines_.clear();
    for (; !bytes.empty() && lines_.size() < kPiece; bytes.remove_prefix(1)) Take(bytes[0]);
    return lines_;
  }
  std::string Remark() const override { return "JSON document"; }
  std::size_t held_bytes() const override { return 0; }

 private:
  void EndLine() {
    if (std::exchange(in_line_, false)) lines_ += '\n';
    depth_ = 0;
    in_string_ = escaped_ = false;
  }

  void Take(char c) {
    if (in_string_) {
      // No string holds a line end, so this one's object was cut short.
      if (IsLineEnd(c)) return EndLine();
      in_string_ = escaped_ || c != '"';
      escaped_ = !escaped_ && c == '\\';
    } else if (depth_ == 0 && (c == '[' || c == ']' || c == ',' || IsLineEnd(c))) {
      return EndLine();
    } else if (IsLineEnd(c) || (IsBlank(c) && (indenting_ || !in_line_))) {
      indenting_ = true;
      return;
    } else {
      if (c == '{' && depth_++ == 0 && std::exchange(in_line_, false)) lines_ += '\n';
      // Two numbers on two lines must not become one.
      if (indenting_ && in_line_ && IsDigit(c)) lines_ += ' ';
      in_string_ = c == '"';
    }
    indenting_ = false;
    in_line_ = true;
    lines_ += c;
    if (c != '}' || in_string_ || depth_ == 0) return;
    if (--depth_ == 0) EndLine();
  }

  std::string lines_;
  std::size_t depth_ = 0;
  bool in_line_ = false;
  bool in_string_ = false;
  bool escaped_ = false;
  bool indenting_ = false;
};

}  // namespace

std::unique_ptr<DocumentConverter> MakeJsonUnwrapper() { return std::make_unique<JsonUnwrapper>(); }

}  // namespace editq
