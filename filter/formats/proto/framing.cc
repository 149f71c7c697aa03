#include "filter/formats/proto/framing.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/message_lite.h>
#include <google/protobuf/stubs/logging.h>

#include "filter/errors.h"

namespace editq {

bool StartsAsProto(std::string_view bytes) {
  constexpr char kBatchTag = '\x12';
  for (std::size_t i = 0; i < kLongestPrefix && i + 1 < bytes.size(); ++i) {
    if ((bytes[i] & 0x80) == 0) return bytes[i + 1] == kBatchTag;
  }
  return false;
}

std::optional<FrameHead> ReadFrameHead(std::string_view bytes) {
  std::size_t size = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (i == kLongestPrefix) throw InputError("a message's length is damaged");
    const auto byte = static_cast<unsigned char>(bytes[i]);
    size |= std::size_t{byte & 0x7FU} << (7 * i);
    if (byte < 0x80) return FrameHead{i + 1, size};
  }
  return std::nullopt;
}

std::optional<std::string_view> TakeFrame(std::string_view& bytes) {
  const std::optional<FrameHead> head = ReadFrameHead(bytes);
  if (!head || head->size() > bytes.size()) return std::nullopt;
  const std::string_view body = bytes.substr(head->prefix_size, head->body_size);
  bytes.remove_prefix(head->size());
  return body;
}

bool ParseBody(std::string_view body, google::protobuf::MessageLite& message) {
  // The library would log each bad string itself, with no limit.
  [[maybe_unused]] static const auto kSilenced = google::protobuf::SetLogHandler(nullptr);
  return body.size() <= INT32_MAX &&
         message.ParseFromArray(body.data(), static_cast<int>(body.size()));
}

void AppendFrame(const google::protobuf::MessageLite& message, Bytes& out) {
  const std::size_t size = message.ByteSizeLong();
  auto* at = reinterpret_cast<std::uint8_t*>(out.Room(kLongestPrefix + size));
  at = google::protobuf::io::CodedOutputStream::WriteVarint32ToArray(
      static_cast<std::uint32_t>(size), at);
  out.EndAt(reinterpret_cast<char*>(message.SerializeWithCachedSizesToArray(at)));
}

}  // namespace editq
