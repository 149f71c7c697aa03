// An engine's whole state as bytes. proto/editq/v1/checkpoint.proto describes the format.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "filter/analysis/live_analyses.h"
#include "filter/delivery/input_memory.h"
#include "filter/delivery/receipts.h"
#include "filter/errors.h"
#include "filter/pipeline/reviser.h"

namespace editq {

inline constexpr std::uint32_t kCheckpointVersion = 3;

// The parts of an engine that remember anything.
struct Memory {
  ChannelDirectory& directory;
  Pipeline& pipeline;
  Receipts& receipts;
  LiveAnalyses& analyses;
  InputMemory& inputs;
  Reviser* reviser;  // Null unless the output is provisional.
};

// Gives `sink` the checkpoint in pieces. The pipeline must have just been collected in a hurry, so
// that all it holds is parked.
void SaveCheckpoint(const Memory& memory, const std::function<void(std::string_view)>& sink);

// The checksum at the end of a checkpoint, or of its last piece.
std::uint32_t ChecksumAtEnd(std::string_view bytes);

// Into an engine that has seen nothing yet. After a CheckpointError the engine is of no use.
// Returns the channels, in the order in which they were saved.
std::vector<ChannelId> LoadCheckpoint(std::string_view bytes, const Memory& memory);

}  // namespace editq
