#pragma once

#include <cstdint>
#include <string>

#include "filter/formats/reader.h"
#include "filter/simulation/simulator.h"

namespace editq {

inline std::string SimulatedFeed(const SimulationOptions& options, Format format,
                                 std::size_t rows) {
  Simulator simulator(options);
  Bytes text;
  simulator.WriteHead(format, text);
  for (std::size_t row = 0; row < rows; ++row) {
    simulator.Advance();
    simulator.WriteRow(format, text);
  }
  simulator.Finish(text);
  return std::string(text.view());
}

struct DeafListener final : InputListener {
  void Reject(std::uint64_t /*line*/, std::string_view /*cause*/) override {}
  void Keep(std::string_view /*bytes*/, bool /*complete*/) override {}
  void Flaw(std::uint64_t /*line*/, std::string_view /*what*/) override {}
  void Notice(std::string_view /*text*/) override {}
};

// Reads a feed in blocks, as from a file, and hands on each batch.
template <typename Consumer>
void ReadFeed(std::string_view feed, ChannelDirectory& directory, const Consumer& consume) {
  constexpr std::size_t kBlock = std::size_t{128} << 10U;
  DeafListener listener;
  Reader reader({}, directory, listener);
  for (bool ended = false; !ended; feed.remove_prefix(std::min(kBlock, feed.size()))) {
    ended = feed.empty();
    reader.Feed(feed.substr(0, kBlock));
    if (ended) reader.End();
    while (BatchPtr batch = reader.Next()) consume(std::move(batch));
  }
}

}  // namespace editq
