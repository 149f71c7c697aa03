#include "filter/formats/byte_decoder.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <utility>

#include "filter/errors.h"
#include "filter/formats/documents/converter.h"
#include "filter/formats/proto/framing.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::size_t kPieceBytes = std::size_t{128} << 10U;
constexpr std::string_view kGzipMagic = "\x1F\x8B";

// Noise has zeros between its bytes too, but text soon has a plain character.
bool HasAscii(std::string_view start) {
  return std::ranges::any_of(start.substr(0, 4), [](char c) { return c >= '\t' && c <= '~'; });
}

}  // namespace

class Inflater {
 public:
  Inflater() {
    constexpr int kGzipWindow = MAX_WBITS + 16;
    if (inflateInit2(&stream_, kGzipWindow) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  std::string_view Next(std::string_view& input, bool ended) {
    stream_.next_out = reinterpret_cast<Bytef*>(piece_.data());
    stream_.avail_out = kPieceBytes;
    while (!damaged_ && stream_.avail_out > 0 && (!input.empty() || in_member_)) {
      // Tapes and some loggers pad a file with zeros.
      if (!in_member_) input.remove_prefix(std::min(input.find_first_not_of('\0'), input.size()));
      if (!in_member_ && input.empty()) break;
      stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
      stream_.avail_in = static_cast<uInt>(input.size());
      const int status = inflate(&stream_, Z_NO_FLUSH);
      input.remove_prefix(input.size() - stream_.avail_in);
      in_member_ = status != Z_STREAM_END;
      if (status == Z_BUF_ERROR) break;
      damaged_ = status != Z_OK && status != Z_STREAM_END;
      if (!in_member_) inflateReset(&stream_);  // Several gzip files may follow one another.
    }
    const std::size_t size = kPieceBytes - stream_.avail_out;
    if (size == 0 && damaged_) throw InputError("the gzip data is damaged");
    if (size == 0 && ended && in_member_) throw InputError("the gzip data is cut short");
    return {piece_.data(), size};
  }

 private:
  z_stream stream_{};
  std::string piece_ = std::string(kPieceBytes, '\0');
  bool in_member_ = false;
  bool damaged_ = false;
};

std::optional<std::string> Gunzipped(std::string bytes, std::size_t most_bytes) {
  if (!bytes.starts_with(kGzipMagic)) return bytes;
  Inflater inflater;
  std::string unpacked;
  try {
    for (std::string_view rest = bytes, piece; !(piece = inflater.Next(rest, true)).empty();) {
      if (unpacked.append(piece).size() > most_bytes) return std::nullopt;
    }
  } catch (const InputError&) {
    return bytes;
  }
  return std::move(unpacked.starts_with(kGzipMagic) ? bytes : unpacked);
}

ByteDecoder::ByteDecoder() = default;
ByteDecoder::~ByteDecoder() = default;

std::string_view ByteDecoder::Unpacked() {
  if (!packing_known_) {
    if (!first_bytes_.empty() || input_.size() < 2) input_ = first_bytes_.append(input_);
    if (input_.size() < 2 && !ended_) {
      input_ = {};
      return {};
    }
    packing_known_ = true;
    if (input_.starts_with(kGzipMagic)) inflater_ = std::make_unique<Inflater>();
  }
  return inflater_ ? inflater_->Next(input_, ended_) : std::exchange(input_, {});
}

bool ByteDecoder::FindEncoding(bool ended) {
  const auto varint = static_cast<std::size_t>(
      std::ranges::find_if(start_, [](char c) { return (c & 0x80) == 0; }) - start_.begin() + 1);
  if (start_.size() <= std::min(varint, kLongestPrefix) && !ended) return false;
  encoding_ = Encoding::kBytes;
  std::size_t mark = 0;
  if (start_.starts_with("\xEF\xBB\xBF")) {
    mark = 3;
  } else if (StartsAsProto(start_)) {
    encoding_ = Encoding::kProto;
  } else if (start_.starts_with("\xFF\xFE") || start_.starts_with("\xFE\xFF")) {
    encoding_ = start_[0] == '\xFF' ? Encoding::kUtf16Little : Encoding::kUtf16Big;
    mark = 2;
  } else if (start_.size() >= 2 && (start_[0] == 0) != (start_[1] == 0) &&
             (start_.size() < 4 || ((start_[2] == 0) != (start_[3] == 0) && HasAscii(start_)))) {
    encoding_ = start_[1] == 0 ? Encoding::kUtf16Little : Encoding::kUtf16Big;
  }
  has_mark_ = mark > 0;
  start_.erase(0, mark);
  return true;
}

std::string_view ByteDecoder::FromUtf16(std::string_view bytes) {
  unfinished_.append(bytes);
  const auto unit = [&](std::size_t at) -> char32_t {
    const auto first = static_cast<unsigned char>(unfinished_[at]);
    const auto second = static_cast<unsigned char>(unfinished_[at + 1]);
    return encoding_ == Encoding::kUtf16Big ? first * 256U + second : second * 256U + first;
  };
  converted_.clear();
  std::size_t at = 0;
  for (; at + 2 <= unfinished_.size(); at += 2) {
    char32_t code = unit(at);
    if (code >> 10U == 0xD800 >> 10U) {
      if (at + 4 > unfinished_.size()) break;
      if (unit(at + 2) >> 10U == 0xDC00 >> 10U) {
        at += 2;
        code = 0x10000 + ((code & 0x3FFU) << 10U | (unit(at) & 0x3FFU));
      }
    }
    AppendUtf8(code >= 0xD800 && code < 0xE000 ? 0xFFFD : code, converted_);
  }
  unfinished_.erase(0, at);
  return converted_;
}

std::string_view ByteDecoder::Decoded() {
  for (;;) {
    std::string_view bytes = Unpacked();
    const bool exhausted = bytes.empty();
    if (encoding_ == Encoding::kUnknown) {
      start_.append(bytes);
      bytes = FindEncoding(exhausted && ended_) ? start_ : std::string_view();
    } else if (!start_.empty()) {
      std::string().swap(start_);
    }
    if (encoding_ == Encoding::kUtf16Little || encoding_ == Encoding::kUtf16Big) {
      bytes = FromUtf16(bytes);
    }
    if (!bytes.empty() || exhausted) return bytes;
  }
}

std::string_view ByteDecoder::Converted() {
  for (bool exhausted = false;;) {
    const std::string_view lines = converter_->Next(unconverted_, exhausted && ended_);
    if (!lines.empty() || exhausted) return lines;
    unconverted_ = Decoded();
    exhausted = unconverted_.empty();
  }
}

std::string_view ByteDecoder::Next() {
  while (!kind_known_) {
    const std::string_view bytes = Decoded();
    opening_.append(bytes);
    if (opening_.empty()) return {};
    auto converter = is_proto() ? std::optional<std::unique_ptr<DocumentConverter>>(nullptr)
                                : ConverterFor(opening_, bytes.empty() && ended_);
    if (!converter && bytes.empty()) return {};
    if (!converter) continue;
    kind_known_ = true;
    converter_ = *std::move(converter);
    if (!converter_) return opening_;
    unconverted_ = opening_;
  }
  if (unconverted_.empty() && !opening_.empty()) std::string().swap(opening_);
  return converter_ ? Converted() : Decoded();
}

void ByteDecoder::AssumePlain() {
  packing_known_ = kind_known_ = true;
  encoding_ = Encoding::kBytes;
}

std::optional<std::size_t> ByteDecoder::pending_bytes() const {
  if (!packing_known_) return first_bytes_.size() + input_.size();
  if (inflater_ || converter_ || (encoding_ != Encoding::kUnknown && encoding_ != Encoding::kBytes))
    return std::nullopt;
  return input_.size() + (encoding_ == Encoding::kUnknown ? start_.size() : 0) +
         (kind_known_ ? 0 : opening_.size());
}

std::size_t ByteDecoder::held_bytes() const {
  return pending_bytes().value_or(input_.size() + unfinished_.size() + unconverted_.size() +
                                  (converter_ ? converter_->held_bytes() : 0));
}

std::string ByteDecoder::Remark() const {
  const bool wide = encoding_ == Encoding::kUtf16Little || encoding_ == Encoding::kUtf16Big;
  return std::string(inflater_ ? "gzip, " : "") + (wide ? "UTF-16, " : "") +
         (converter_ ? converter_->Remark() + ", " : "");
}

}  // namespace editq
