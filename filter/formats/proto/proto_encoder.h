#pragma once

#include "filter/formats/encoder.h"

namespace editq {

// Writes samples with no verdicts, for sending. With a receipt, each message takes the next number
// of its sequence. There is then at least one.
void EncodeSamples(const Batch& batch, std::span<const Row> rows, const ChannelDirectory& directory,
                   Receipt* receipt, Bytes& out);

// The daemon's answers to a sender.
void EncodeAck(std::string_view sender, std::uint64_t sequence, Bytes& out);
void EncodeRefusal(std::uint64_t sequence, std::string_view cause, Bytes& out);

}  // namespace editq
