#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "filter/formats/decoder.h"
#include "filter/formats/proto/proto_decoder.h"

namespace editq {

// Reads a queue's messages, each of which stands alone: whole lines in any text format, a table
// with its header, or proto. Consecutive messages of one layout share a batch.
class MessageReader {
 public:
  MessageReader(InputOptions options, ChannelDirectory& directory, InputListener& listener,
                std::function<void(BatchPtr)> emit);

  // Calls seen(channel) for the samples that it adds. `time` stamps those that have none.
  void Read(std::string_view message, Nanoseconds time, const std::function<void(ChannelId)>& seen);
  // Rows that are stamped with their numbers then count on from one message to the next.
  void KeepCounting() { keeps_counting_ = options_.stamp == Stamping::kRowNumber; }
  // Hands on the batch that is open.
  void Flush();

 private:
  struct Known {
    std::unique_ptr<LineDecoder> decoder;
    std::size_t head_lines = 0;
  };

  void ReadProto(std::string_view message, const std::function<void(ChannelId)>& seen);
  const Known& Recognise(std::string_view lines);

  InputOptions options_;
  DecodeContext context_;
  std::function<void(BatchPtr)> emit_;
  Nanoseconds time_ = 0;
  bool keeps_counting_ = false;
  Bytes text_;
  std::string signature_;
  std::map<std::string, Known> known_;  // By what the first line looks like.
  BatchPtr batch_;
};

}  // namespace editq
