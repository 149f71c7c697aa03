#include "filter/formats/message_reader.h"

#include <fmt/core.h>

#include "filter/errors.h"
#include "filter/formats/documents/converter.h"
#include "filter/formats/nmea/nmea.h"
#include "filter/formats/proto/framing.h"
#include "filter/formats/table/detect.h"
#include "filter/formats/table/table_decoder.h"

namespace editq {
namespace {

constexpr std::size_t kBatchBytes = std::size_t{128} << 10U;
constexpr std::size_t kMostLayouts = 256;

// Rows of one layout differ in their numbers and names, but seldom in this.
void Outline(std::string_view line, std::string& outline) {
  static constexpr auto kKinds = [] {
    std::array<char, 256> kinds{};
    for (std::size_t i = 0; i < kinds.size(); ++i) {
      const auto c = static_cast<char>(i);
      kinds[i] = IsDigit(c) || c == '.' || c == '-' ? '0' : (IsLetter(c) ? 'a' : c);
    }
    return kinds;
  }();
  // The length of a leading number tells seconds from milliseconds.
  const auto digits =
      static_cast<std::size_t>(std::ranges::find_if_not(line, IsDigit) - line.begin());
  outline.assign(1 + digits + line.size(), '9');
  outline[0] = '\n';
  char* out = &outline[1 + digits];
  char last = 0;
  for (const char c : line) {
    const char kind = kKinds[static_cast<unsigned char>(c)];
    *out = kind;
    out += kind != last || (kind != '0' && kind != 'a') ? 1 : 0;
    last = kind;
  }
  outline.resize(static_cast<std::size_t>(out - outline.data()));
}

// A message may be an array of JSON objects, or one over several lines.
void AppendAsLines(std::string_view message, Bytes& lines) {
  const bool bracketed = message.starts_with('[') || message.starts_with('{');
  if (const auto unwrapper = bracketed && !message.starts_with("{\"")
                                 ? ConverterFor(message, true).value()
                                 : nullptr) {
    for (std::string_view piece; !(piece = unwrapper->Next(message, true)).empty();)
      lines.Append(piece);
  }
  lines.Append(message);
  lines.push_back('\n');
}

}  // namespace

MessageReader::MessageReader(InputOptions options, ChannelDirectory& directory,
                             InputListener& listener, std::function<void(BatchPtr)> emit)
    : options_(std::move(options)),
      context_{options_, directory, listener},
      emit_(std::move(emit)) {
  options_.shared = true;
  options_.wall_clock = [this] { return time_; };
}

void MessageReader::Flush() {
  if (!batch_) return;
  batch_->stamps = std::exchange(context_.stamps, {});
  emit_(std::move(batch_));
}

// Detection is slow beside a one-line message, so its outcomes are kept.
const MessageReader::Known& MessageReader::Recognise(std::string_view lines) {
  std::string_view rest = lines;
  const std::string_view first = TakeLine(rest);
  const bool json = first.starts_with('{');
  Outline(json ? "{" : first, signature_);
  if (const auto found = known_.find(signature_); found != known_.end()) return found->second;
  if (const auto found = known_.find(std::string(first)); found != known_.end())
    return found->second;
  if (known_.size() >= kMostLayouts) known_.clear();

  const std::optional<Format> format =
      options_.format ? options_.format : (json ? Format::kJsonl : SniffLineFormat(lines, true));
  if (format == Format::kJsonl) return known_[signature_] = {MakeJsonDecoder(context_)};
  if (format == Format::kInflux) return known_[signature_] = {MakeInfluxDecoder(context_)};
  if (!format && options_.names.empty() && options_.time.empty() && StartsAsNmea(lines))
    return known_["\r"] = {MakeNmeaDecoder(context_, lines, Patience::kEnded)};
  TableSpec spec = DetectTable(lines, options_, Patience::kEnded).value();
  const std::size_t head_lines = spec.head_lines;
  // Only a header that is the first line says all about its table. An order of day and month isn't
  // kept either: a replay that starts later would read the same message otherwise.
  const bool reusable = (head_lines == 0 || spec.layout.head[0].role == HeadRole::kNames) &&
                        spec.time.order == options_.date_order &&
                        spec.time.dates != Dates::kCarried;
  const std::string key = !reusable ? "\r" : (head_lines == 0 ? signature_ : std::string(first));
  return known_[key] = {std::make_unique<TableDecoder>(std::move(spec), context_),
                        reusable ? std::min<std::size_t>(head_lines, 1) : head_lines};
}

void MessageReader::ReadProto(std::string_view message,
                              const std::function<void(ChannelId)>& seen) {
  Flush();
  ProtoDecoder decoder(context_);
  while (BatchPtr batch = decoder.Next(message)) {
    for (const ChannelId id : batch->channels) seen(id);
    emit_(std::move(batch));
  }
  decoder.End();
}

void MessageReader::Read(std::string_view message, Nanoseconds time,
                         const std::function<void(ChannelId)>& seen) {
  time_ = time;
  context_.line = 1;
  if (!keeps_counting_) context_.last_stamp = -kSecond;
  try {
    if (options_.format ? options_.format == Format::kProto : StartsAsProto(message))
      return ReadProto(message, seen);
    if (message.size() > options_.max_message_bytes) {
      throw InputError(fmt::format("it is longer than {} bytes (limits.message_bytes)",
                                   WithCommas(options_.max_message_bytes)));
    }
    text_.clear();
    AppendAsLines(message.substr(message.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0),
                  text_);
    std::string_view lines = text_.view();
    for (; context_.line <= options_.skip && !lines.empty(); ++context_.line) TakeLine(lines);
    while (lines.find_first_not_of(" \t\r\n") != std::string_view::npos) {
      const Known& known = Recognise(lines);
      for (std::size_t i = 0; i < known.head_lines; ++i, ++context_.line) TakeLine(lines);
      if (batch_ &&
          (batch_->layout != known.decoder->layout() || batch_->text.size() > kBatchBytes))
        Flush();
      if (!batch_) batch_ = NewBatch(known.decoder->layout());
      const std::size_t offset = batch_->text.size();
      const std::size_t cells = batch_->channels.size();
      batch_->text.Append(lines);
      const std::size_t stop = known.decoder->Decode(*batch_, offset);
      lines = lines.substr(lines.size() - (batch_->text.size() - stop));
      for (const ChannelId id : std::span(batch_->channels).subspan(cells)) seen(id);
    }
  } catch (const InputError& error) {
    context_.Reject(message, error.what());
  } catch (const UsageError& error) {
    context_.Reject(message, error.what());
  }
}

}  // namespace editq
