#pragma once

#include <cstdint>
#include <string>

#include "filter/engine/engine.h"

namespace editq {

// What the daemon counts outside the engine.
struct DaemonCounts {
  std::uint64_t rejected_lines = 0;
  std::uint64_t flawed_lines = 0;
  std::uint64_t input_bytes = 0;
  std::uint64_t connections = 0;
  std::uint64_t connections_opened = 0;
  std::uint64_t connections_refused = 0;
  std::uint64_t subscribers = 0;
  std::uint64_t subscribers_cut_off = 0;
  std::uint64_t failed_reloads = 0;
  std::uint64_t output_queue_bytes = 0;
  double output_stalled_seconds = 0;
};

// Builds a page in Prometheus's text format.
class MetricsPage {
 public:
  // A name that ends in _total is a counter's.
  void Family(std::string_view name, std::string_view help);
  void Add(double value, std::string_view label = {}, std::string_view label_value = {});
  void Single(std::string_view name, std::string_view help, std::uint64_t value);

  void AddTally(const Tally& tally, std::uint64_t held, std::size_t channels);
  void AddRejects(std::uint64_t rejected, std::uint64_t flawed);
  void AddDaemon(const DaemonCounts& counts);
  // At most `most` channels get a series of their own.
  void AddAges(const Engine& engine, const ChannelDirectory& directory, Nanoseconds now,
               std::size_t most);

  const std::string& text() const { return text_; }

 private:
  std::string text_;
  std::string family_;
};

}  // namespace editq
