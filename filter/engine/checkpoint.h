// An engine's whole state as bytes. proto/editq/v1/checkpoint.proto describes the format.
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string_view>

#include "filter/engine/engine.h"

namespace editq {

inline constexpr std::uint32_t kCheckpointVersion = 1;

class CheckpointError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Gives `sink` the checkpoint in pieces. The engine must have just been collected in a hurry, so
// that all it holds is parked.
void SaveCheckpoint(const Engine& engine, const ChannelDirectory& directory,
                    const std::function<void(std::string_view)>& sink);

// Into an engine that has seen nothing yet. After a CheckpointError the engine is of no use.
// Returns the channels, in the order in which they were saved.
std::vector<ChannelId> LoadCheckpoint(std::string_view bytes, Engine& engine,
                                      ChannelDirectory& directory);

}  // namespace editq
