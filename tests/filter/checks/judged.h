// One channel through the whole filter, for the checks' tests.
#pragma once

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <vector>

#include "tests/stream.h"

namespace editq {

struct Judged {
  std::string flags;  // A digit for each sample.
  std::vector<std::string> reasons;
  std::vector<double> clean;
};

// A level that wanders by about 1 with noise of about 0.05, the same on every machine.
inline std::vector<double> Wandering(std::size_t count, double level = 20) {
  std::vector<double> values(count);
  std::uint32_t state = 1;
  for (std::size_t i = 0; i < count; ++i) {
    state = state * 1664525 + 1013904223;
    const double value = level + std::sin(static_cast<double>(i) / 40) + (state >> 24U) / 1500.0;
    values[i] = std::rint(value * 1000) / 1000;
  }
  return values;
}

// The flags of `count` samples that pass, but for `flag` from `from` up to `to`.
inline std::string Only(std::size_t count, std::size_t from, std::size_t to, char flag) {
  return std::string(count, '1').replace(from, to - from, to - from, flag);
}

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
