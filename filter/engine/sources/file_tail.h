#pragma once

#include <memory>
#include <string>
#include <vector>

#include "filter/delivery/source_mark.h"
#include "filter/engine/sources/last_line.h"
#include "filter/engine/sources/reject_log.h"
#include "filter/formats/reader.h"
#include "filter/io/file.h"

namespace editq {

// Whether the file starts with the bytes that were read up to that place.
bool Holds(File& file, const FilePlace& place);

// Reads a file that may still grow, from a mark, and keeps the mark true after every batch.
class FileTail {
 public:
  // What the tails share. Only one of them may be in the middle of a turn.
  struct Commons {
    ChannelDirectory& directory;
    RejectLog& log;
    bool once = false;  // The run ends with what the files hold now.
    std::vector<char> buffer{};
    std::vector<char> peek_buffer{};
    std::uint64_t bytes_read = 0;
  };

  // Requires that the file Holds the mark's place. The mark must outlive the tail.
  FileTail(File file, SourceMark& mark, const InputOptions& options, Commons& commons);
  FileTail(const FileTail&) = delete;
  FileTail& operator=(const FileTail&) = delete;

  // A turn reads what the file has when it begins, and lasts until `resting`.
  void BeginTurn();
  // Reads at most one block. Throws as Reader::Next does.
  BatchPtr Next();

  bool resting() const { return resting_; }
  // It can read no more: its reader has ended, or the file no longer holds what was read.
  bool spent() const { return ended_ || overwritten_; }
  std::string Memory() const { return reader_.Memory(); }
  // Whether it has read more lines, with no layout to be made out, than a preamble would explain.
  bool IsMuted() const;
  File& file() { return file_; }
  std::size_t position() const { return position_; }
  const std::shared_ptr<const Origin>& origin() const { return origin_; }

 private:
  FilePeek Peek();
  void ReconsiderOpenLine();
  bool Read();
  void Take(Batch& batch);
  void Settle();
  bool Conclude();
  bool IsTimeToEnd(Nanoseconds quiet) const;

  File file_;
  SourceMark& mark_;
  FilePlace& place_;
  Commons& commons_;
  std::shared_ptr<const Origin> origin_;
  RejectLog::Source source_;
  Reader reader_;
  LastLine last_line_;
  std::string head_;
  std::size_t position_;
  std::size_t turn_end_ = 0;
  std::uint64_t rows_ = 0;  // From the place's offset on.
  bool hurried_ = false;    // In this turn.
  bool resting_ = true;
  bool ended_ = false;
  bool looks_cut_ = false;
  bool overwritten_ = false;
};

}  // namespace editq
