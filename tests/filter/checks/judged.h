// One channel through the whole filter, for the checks' tests.
#pragma once

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/stream.h"

namespace editq {

struct Judged {
  std::string flags;  // A digit for each sample.
  std::vector<std::string> reasons;
  std::vector<double> clean;
};

// `settings` are the lines of [defaults]. The samples are `seconds` apart, from the start of 2024.
inline Judged Judge(std::string_view settings, const std::vector<double>& values,
                    std::string_view name = "x", std::int64_t seconds = 1) {
  const Config config = ConfigFrom(fmt::format("[defaults]\n{}", settings));
  std::string text = "time,channel,value\n";
  for (std::int64_t time = 1'704'067'200; const double value : values)
    text += fmt::format("{},{},{}\n", std::exchange(time, time + seconds), name, NumberText(value));
  Stream stream(config);
  stream.Read(text);
  Judged judged;
  for (const std::string& line : Split(stream.Finish(), '\n')) {
    const std::vector<std::string> cells = Split(line, ',');
    if (cells.size() < 6 || cells[0] == "time") continue;
    judged.flags += cells[3];
    judged.reasons.push_back(cells[4]);
    judged.clean.push_back(ReadNumber(cells[5]).value_or(kNoValue));
  }
  return judged;
}

}  // namespace editq
