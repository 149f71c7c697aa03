#pragma once

#include <cstdint>
#include <string>

#include "filter/engine/engine.h"

namespace editq {

// Builds a page in Prometheus's text format.
class MetricsPage {
 public:
  // A name that ends in _total is a counter's.
  void Family(std::string_view name, std::string_view help);
  void Add(double value, std::string_view label = {}, std::string_view label_value = {});
  void Single(std::string_view name, std::string_view help, std::uint64_t value);

  void AddTally(const Tally& tally, std::uint64_t held, std::size_t channels);
  void AddLedger(const Ledger& ledger);
  void AddRejects(std::uint64_t rejected, std::uint64_t flawed);
  // At most `most` channels get a series of their own.
  void AddAges(const Engine& engine, const ChannelDirectory& directory, Nanoseconds now,
               std::size_t most);
  // The same for the open faults' channels.
  void AddFaults(std::span<const Event> open, std::size_t most);
  void Append(const MetricsPage& other) { text_ += other.text_; }

  const std::string& text() const { return text_; }

 private:
  std::string text_;
  std::string family_;
};

}  // namespace editq
