#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "filter/model/batch.h"
#include "filter/model/channel_directory.h"
#include "filter/text/time/calendar.h"

namespace editq {

struct SimulationOptions {
  std::uint64_t seed = 1;
  std::size_t channels = 4;
  Nanoseconds start = 1'704'067'200 * kSecond;  // 2024-01-01.
  Nanoseconds interval = kSecond;
  double jitter = 0;  // Each time moves by up to this share of the interval.
  // The shares of the samples at which each kind of fault starts.
  double spikes = 0.002;
  double dropouts = 0;
  double wild = 0;
  double steps = 0;
  std::string prefix = "ch";  // Of the channels' names, before their numbers.
};

// A feed of slow waves, from about 10 to 40, with noise and planted faults. A seed always gives
// the same feed.
class Simulator {
 public:
  enum class Fault : std::uint8_t { kNone, kSpike, kDropout, kWild, kStep };
  struct Reading {
    double value;  // To three decimals; NaN for a dropout.
    double truth;  // Without the fault.
    Fault fault;
  };

  explicit Simulator(const SimulationOptions& options);

  // Moves on to the next row.
  void Advance();
  Nanoseconds time() const { return time_; }
  const std::vector<Reading>& readings() const { return readings_; }
  const std::vector<std::string>& names() const { return names_; }

  // Rows of proto are gathered into a message, which Finish writes if it isn't full.
  void WriteHead(Format format, Bytes& out) const;
  void WriteRow(Format format, Bytes& out);
  void Finish(Bytes& out);

 private:
  struct Channel {
    double level, amplitude, period, phase, noise;
    double offset = 0;
    double spike = 0;
    int spike_left = 0;
  };

  double Uniform();
  double Normal();
  void Gather(Bytes& out);
  Reading Measure(Channel& channel);

  SimulationOptions options_;
  std::mt19937_64 random_;
  std::vector<Channel> channels_;
  std::vector<std::string> names_;
  std::vector<Reading> readings_;
  std::int64_t row_ = -1;
  Nanoseconds time_ = 0;
  TimeWriter time_writer_;
  ChannelDirectory directory_;
  BatchPtr gathered_ = NewBatch(nullptr);
};

}  // namespace editq
