#pragma once

#include <fmt/core.h>

#include <optional>

#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {

// Shows on a terminal how much of a file has been read.
class ReadingProgress {
 public:
  ReadingProgress() {
    if (CanShowProgress()) next_ = SteadyTime() + kInterval;
  }
  ReadingProgress(const ReadingProgress&) = delete;
  ReadingProgress& operator=(const ReadingProgress&) = delete;
  ~ReadingProgress() {
    if (next_) ShowProgress({});
  }

  void Report(std::string_view name, std::size_t read, std::size_t size) {
    if (!next_ || read == 0 || SteadyTime() < *next_) return;
    next_ = SteadyTime() + kInterval;
    ShowProgress(fmt::format("{}: {}% of {} MB", name, 100 * read / std::max(size, read),
                             WithCommas(size / 1'000'000)));
  }

 private:
  static constexpr std::int64_t kInterval = 200'000'000;

  std::optional<std::int64_t> next_;
};

}  // namespace editq
