// Messages in a stream, each after its length as a varint.
#pragma once

#include <optional>
#include <string_view>

#include "filter/model/bytes.h"

namespace google::protobuf {
class MessageLite;
}

namespace editq {

struct FrameHead {
  std::size_t prefix_size;
  std::size_t body_size;

  std::size_t size() const { return prefix_size + body_size; }
};

inline constexpr std::size_t kLongestPrefix = 5;

// Whether a length is followed by the tag of Message.batch, a control character that no text has.
bool StartsAsProto(std::string_view bytes);

// Empty if more bytes are needed. Throws InputError if they are no length.
std::optional<FrameHead> ReadFrameHead(std::string_view bytes);

// Takes the first frame's body from `bytes`; empty, with nothing taken, if it isn't all there.
std::optional<std::string_view> TakeFrame(std::string_view& bytes);

bool ParseBody(std::string_view body, google::protobuf::MessageLite& message);
void AppendFrame(const google::protobuf::MessageLite& message, Bytes& out);

}  // namespace editq
