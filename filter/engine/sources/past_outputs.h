#pragma once

#include <list>
#include <optional>
#include <string>
#include <vector>

#include "filter/engine/sources/file_search.h"

namespace editq {

// Recognises the files that editq has written, also after they were renamed, so that an output
// that is rotated to a followed name is not read as input. So are copies of the main output.
class PastOutputs {
 public:
  // The first path is the main output.
  PastOutputs(const std::vector<std::string>& paths, const SourceMarks& marks);

  // Notes how the files at the outputs' paths start. Call it before each look at the folders.
  void Update(std::vector<SourceNews>& news);
  bool Has(const FoundFile& found);

 private:
  struct Known {
    SourceMark mark;
    FoundFile recognised{};  // The last file that matched, which need not be read again.
  };
  // The file is kept open, so that it can still be read when it has been renamed.
  struct Watched {
    void Close() { *this = {path, is_main}; }

    std::string path;
    bool is_main = false;
    std::optional<File> file{};
    Known* known = nullptr;
    FileStatus noted{};
  };

  void Note(Watched& output, std::vector<SourceNews>& news);
  void ForgetOldest(std::vector<SourceNews>& news);

  std::vector<Watched> watched_;
  std::list<Known> known_;
};

}  // namespace editq
