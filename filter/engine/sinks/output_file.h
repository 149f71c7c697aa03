#pragma once

#include <string>
#include <string_view>

#include "filter/formats/writer.h"
#include "filter/io/file.h"

namespace editq {

// The main output. It writes a header only where the file doesn't have it yet.
class OutputFile {
 public:
  OutputFile(std::string path, File::Mode mode);

  void Write(const Writer::Head& head, std::string_view bytes);
  void Sync() { file_.Sync(); }
  // Opens the path again, as after the file was rotated away. If it can't, says so and keeps the
  // old.
  void Reopen();

 private:
  // Makes a file that an earlier run wrote fit to be continued.
  void Continue(const Writer::Head& head);

  std::string path_;
  File file_;
  bool fresh_ = true;
  Writer::Head head_;
};

}  // namespace editq
