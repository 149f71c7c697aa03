#include "filter/config/overwriting.h"

#include <filesystem>

#include "filter/errors.h"
#include "filter/io/file.h"

namespace editq {
namespace {

std::optional<FileStatus> StatusOfStream(const std::string& path, File::Mode mode) {
  return path == "-" ? File(path, mode).Status() : StatusOf(path);
}

bool AreOneOutput(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  // Writers to a standard stream share its position.
  if (a.empty() || b.empty() || a == "-" || b == "-") return false;
  const std::optional<FileStatus> first = StatusOf(a);
  const std::optional<FileStatus> second = StatusOf(b);
  if (first && second) return first->IsSameFileAs(*second);
  std::error_code error;
  return !fs::exists(a, error) &&
         fs::weakly_canonical(fs::absolute(a), error) ==
             fs::weakly_canonical(fs::absolute(b), error) &&
         !error;
}

}  // namespace

void RefuseOverwriting(std::span<const std::string> inputs, std::span<const std::string> outputs) {
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    for (const std::string& other : outputs.first(i)) {
      if (AreOneOutput(outputs[i], other))
        throw UsageError(other + " is named for two outputs: each needs a file of its own");
    }
    const std::optional<FileStatus> output = StatusOfStream(outputs[i], File::Mode::kAppend);
    for (const std::string& path : output ? inputs : inputs.first(0)) {
      const std::optional<FileStatus> input = StatusOfStream(path, File::Mode::kRead);
      if (!input || !input->IsSameFileAs(*output)) continue;
      throw UsageError((path == "-" ? "stdin" : path) +
                       " is both read and written: write to another file");
    }
  }
}

}  // namespace editq
