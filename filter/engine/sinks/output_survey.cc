#include "filter/engine/sinks/output_survey.h"

#include <array>
#include <cstring>

#include "filter/errors.h"
#include "filter/formats/decoder.h"
#include "filter/formats/proto/framing.h"

namespace editq {
namespace {

constexpr std::size_t kSurveyBytes = std::size_t{64} << 10U;
constexpr std::size_t kLongestHeaderLine = std::size_t{16} << 20U;
constexpr std::string_view kLineEnds = "\r\n";

// The start of a message with a batch, or with an analysis's result.
bool HoldsMessages(std::string_view start) {
  if (StartsAsProto(start)) return true;
  const std::size_t tag = start.find('\x2A');
  return tag <= kLongestPrefix && start.substr(tag).find('\x12') < ChannelDirectory::kLongestName;
}

std::size_t WholeMessages(File& file, std::size_t size) {
  std::array<char, 8> prefix{};
  for (std::size_t at = 0;;) {
    const std::optional<FrameHead> head = ReadFrameHead({prefix.data(), file.ReadAt(at, prefix)});
    if (!head || head->size() > size - at) return at;
    at += head->size();
  }
}

std::size_t WholeLines(File& file, std::size_t size) {
  while (size > 0) {
    const std::size_t start = size - std::min(size, kSurveyBytes);
    const std::size_t last = file.BytesAt(start, size - start).find_last_of(kLineEnds);
    if (last != std::string::npos) return start + last + 1;
    size = start;
  }
  return 0;
}

// Where the text last names a reason's column, as every header of editq's does; or null.
const char* LastReasonIn(std::string_view text) {
  constexpr std::string_view kWord = "reason";
  const char* last = nullptr;
  while (const auto* found = static_cast<const char*>(
             memmem(text.data(), text.size(), kWord.data(), kWord.size()))) {
    if (found > text.data() && (found[-1] == '_' || found[-1] == ',')) last = found;
    text = {found + kWord.size(), text.end()};
  }
  return last;
}

}  // namespace

std::optional<Format> FormatHeldBy(File& file) {
  const std::string start = file.BytesAt(0, 16 * kSurveyBytes);
  if (HoldsMessages(start)) return Format::kProto;
  const std::string_view lines(start.data(), start.find_last_of(kLineEnds) + 1);
  std::string_view first;
  for (std::string_view rest = lines; !rest.empty() && (first.empty() || first.starts_with('#'));)
    first = Trim(TakeLine(rest));
  if (first.empty() || first.starts_with('#')) return std::nullopt;
  if (first.starts_with("time,channel,value,flag,")) return Format::kRecords;
  try {
    return SniffLineFormat(lines, true).value_or(Format::kTable);
  } catch (const InputError&) {
    return Format::kTable;
  }
}

std::size_t WholeRecords(File& file, Format format) {
  const std::size_t size = file.Size().value_or(0);
  return format == Format::kProto ? WholeMessages(file, size) : WholeLines(file, size);
}

std::string_view VerdictNamesIn(std::string_view text) {
  const char* const reason = LastReasonIn(text);
  if (reason == nullptr) return {};
  text.remove_prefix(text.find_last_of(kLineEnds, static_cast<std::size_t>(reason - text.data())) +
                     1);
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  return TakeLine(text);
}

std::string LastVerdictNames(File& file, std::size_t size) {
  for (std::size_t block_size = kSurveyBytes; size > 0 && block_size <= kLongestHeaderLine;) {
    const std::size_t start = size - std::min(size, block_size);
    const std::string block = file.BytesAt(start, size - start);
    // Its first line may have begun before it.
    const std::size_t cut = start == 0 ? 0 : std::min(block.find_first_of(kLineEnds), block.size());
    if (const std::string_view names = VerdictNamesIn(std::string_view(block).substr(cut));
        !names.empty())
      return std::string(names);
    if (cut == block.size()) block_size *= 2;
    size = start + cut;
  }
  return {};
}

}  // namespace editq
