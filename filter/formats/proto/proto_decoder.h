#pragma once

#include <memory>
#include <string_view>

#include "filter/formats/decoder.h"

namespace editq {

// Reads editq.v1 messages, a batch from each. The listener's line numbers count messages.
class ProtoDecoder {
 public:
  explicit ProtoDecoder(DecodeContext& context) : context_(context) {}

  // Takes from the front of `bytes` until it has a batch. Null if they run out first.
  BatchPtr Next(std::string_view& bytes);
  // Rejects an unfinished last message.
  void End();
  std::size_t held_bytes() const { return partial_.size(); }

 private:
  BatchPtr Decode(std::string_view frame, std::string_view body);
  BatchPtr Refuse(std::string_view cause, BatchPtr batch);

  DecodeContext& context_;
  std::shared_ptr<const Layout> layout_ = LayoutOf(Format::kProto);
  Bytes partial_;
  std::size_t to_skip_ = 0;
};

}  // namespace editq
