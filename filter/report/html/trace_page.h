#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "filter/model/channel_directory.h"
#include "filter/pipeline/channel_set.h"
#include "filter/report/html/sketch.h"

namespace editq {

// What the filter did to each channel: a summary, the traces, and close-ups of the largest events.
class TracePage {
 public:
  struct Channel {
    void Add(const Shown& sample);
    std::uint64_t Count(Flag flag) const { return by_flag[IndexOf(flag)]; }

    std::string name;
    std::string unit;
    std::string kind;  // What it was taken for, and why.
    std::array<std::uint64_t, kFlags.size()> by_flag{};
    std::array<std::uint64_t, kMostReasons> by_reason{};
    std::uint64_t replaced = 0;
    std::unique_ptr<Sketch> sketch;  // Only the first channels have pictures.
    std::unique_ptr<EventLog> events;
  };

  void Add(const Batch& batch, const ChannelDirectory& directory);
  Channel& Open(std::size_t index, std::string_view name, std::string_view unit);

  void Explain(const ChannelSet& filters);

  // The page's body.
  std::string Body() const;

 private:
  static std::string Summary(const std::vector<const Channel*>& channels);

  std::vector<Channel> channels_;
  std::size_t sketched_ = 0;
};

// The first of `count` faults, which are the `which` ones. Empty if there are none.
std::string FaultTable(std::span<const Event> events, std::size_t count, std::string_view which);

// The unit that the input gave a row's i-th sample, if any.
std::string_view UnitOf(const Batch& batch, std::size_t i);

}  // namespace editq
