#pragma once

#include <memory>
#include <optional>

#include "filter/formats/encoder.h"

namespace editq {

// Writes batches as editq.v1 messages. Consecutive rows with the same channels share a block; rows
// of one sample each are gathered by channel.
std::unique_ptr<Encoder> MakeProtoEncoder(const OutputOptions& options,
                                          const ChannelDirectory& directory);

// Writes samples with no verdicts, for sending. With a receipt, each message takes the next number
// of its sequence. There is then at least one.
void EncodeSamples(const Batch& batch, std::span<const Row> rows, const ChannelDirectory& directory,
                   Receipt* receipt, Bytes& out);

// The daemon's answers to a sender.
void EncodeAck(std::string_view sender, std::uint64_t sequence, Bytes& out);
void EncodeRefusal(std::uint64_t sequence, std::string_view cause, Bytes& out);

}  // namespace editq
