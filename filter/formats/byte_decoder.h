#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace editq {

class DocumentConverter;
class Inflater;

// What gzip holds, unless it is damaged or gzip again, which is for a reader to report. Other bytes
// come back as they are. Empty if it unpacks to more than `most_bytes`.
std::optional<std::string> Gunzipped(std::string bytes, std::size_t most_bytes);

// Undoes gzip and UTF-16, drops a byte-order mark, and turns a document such as a workbook into
// lines, as the first bytes of an input call for. Other bytes pass as they are.
class ByteDecoder {
 public:
  ByteDecoder();
  ByteDecoder(const ByteDecoder&) = delete;
  ByteDecoder& operator=(const ByteDecoder&) = delete;
  ~ByteDecoder();

  // `bytes` must last until Next has returned nothing.
  void Feed(std::string_view bytes) { input_ = bytes; }
  void End() { ended_ = true; }
  // For the middle of a file of plain text, whose first bytes say nothing.
  void AssumePlain();

  // A piece of bounded size, valid until the next call. Throws InputError for damaged data,
  // and for a format that isn't read.
  std::string_view Next();

  // Whether what comes out is length-delimited messages, not text.
  bool is_proto() const { return encoding_ == Encoding::kProto; }
  bool has_byte_order_mark() const { return has_mark_; }
  // How many of the bytes fed have yet to come out. Empty unless they come out as they are.
  std::optional<std::size_t> pending_bytes() const;
  std::size_t held_bytes() const;
  // Such as "gzip, UTF-16, "; empty for plain bytes.
  std::string Remark() const;

 private:
  enum class Encoding : std::uint8_t { kUnknown, kBytes, kProto, kUtf16Little, kUtf16Big };

  std::string_view Unpacked();
  std::string_view Decoded();
  std::string_view Converted();
  bool FindEncoding(bool ended);
  std::string_view FromUtf16(std::string_view bytes);

  std::string_view input_;
  bool ended_ = false;
  bool packing_known_ = false;
  std::string first_bytes_;
  std::unique_ptr<Inflater> inflater_;
  Encoding encoding_ = Encoding::kUnknown;
  bool has_mark_ = false;
  std::string start_;
  std::string unfinished_;  // Part of a UTF-16 character.
  std::string converted_;
  bool kind_known_ = false;
  std::string opening_;
  std::unique_ptr<DocumentConverter> converter_;
  std::string_view unconverted_;
};

}  // namespace editq
