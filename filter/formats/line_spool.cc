#include "filter/formats/line_spool.h"

#include <cerrno>
#include <system_error>

#include "filter/text/text.h"

namespace editq {
namespace {

[[noreturn]] void Fail() {
  throw std::system_error(errno, std::generic_category(),
                          "the temporary file for turning newest-first rows round");
}

}  // namespace

LineSpool::LineSpool() : file_(std::tmpfile(), std::fclose) {
  if (!file_) Fail();
}

void LineSpool::Add(std::string_view lines) {
  if (lines.empty()) return;
  if (std::fwrite(lines.data(), 1, lines.size(), file_.get()) != lines.size()) Fail();
  block_sizes_.push_back(lines.size());
  size_ += lines.size();
}

bool LineSpool::TakeLast(Bytes& out) {
  if (block_sizes_.empty()) return false;
  block_.resize(block_sizes_.back());
  block_sizes_.pop_back();
  size_ -= block_.size();
  if (fseeko(file_.get(), static_cast<off_t>(size_), SEEK_SET) != 0 ||
      std::fread(block_.data(), 1, block_.size(), file_.get()) != block_.size()) {
    Fail();
  }
  for (std::string_view rest = block_.view(); !rest.empty();) {
    std::size_t start = rest.size() - (rest.ends_with("\r\n") ? 2 : 1);
    while (start > 0 && !IsLineEnd(rest[start - 1])) --start;
    out.Append(rest.substr(start));
    rest = rest.substr(0, start);
  }
  return true;
}

}  // namespace editq
