// What the fuzzers run. The unit tests run the same on every seed, which includes each input that
// once found a fault. A target returns if all is well, and crashes or throws if not.
#pragma once

#include <array>
#include <string_view>

namespace editq {

// Every input format, through the filter and out. The first two bytes choose the options.
void FuzzReader(std::string_view data);
// The same for a queue's messages, which are separated by \x1E.
void FuzzMessages(std::string_view data);
// A workbook's sheet, shared strings, styles and list of sheets, separated by \x1E. They are packed
// first, so that the reader gets further than the archive's checksums.
void FuzzWorkbook(std::string_view data);
// A configuration, a calibration, a field log, or an ioos_qc configuration.
void FuzzSettings(std::string_view data);
// A checkpoint without its checksum, which is added so that the loader gets further than that.
void FuzzCheckpoint(std::string_view data);

struct FuzzTarget {
  std::string_view name;
  void (*run)(std::string_view);
};
// Those that share a function start from different seeds.
inline constexpr std::array<FuzzTarget, 9> kFuzzTargets{{{"reader", FuzzReader},
                                                         {"dialect", FuzzReader},
                                                         {"json", FuzzReader},
                                                         {"nmea", FuzzReader},
                                                         {"xml", FuzzReader},
                                                         {"workbook", FuzzWorkbook},
                                                         {"message", FuzzMessages},
                                                         {"settings", FuzzSettings},
                                                         {"checkpoint", FuzzCheckpoint}}};

}  // namespace editq
