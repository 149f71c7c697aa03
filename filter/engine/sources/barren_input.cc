#include "filter/engine/sources/barren_input.h"

#include <algorithm>

#include "filter/engine/sources/muted_sources.h"
#include "filter/formats/line_buffer.h"
#include "filter/formats/proto/framing.h"
#include "filter/formats/reader.h"

namespace editq {
namespace {

constexpr std::size_t kMostBarrenBytes = std::size_t{64} << 10U;
constexpr std::size_t kMostLinesBetweenAttempts = 1024;

struct UnheardListener final : InputListener {
  void Reject(std::uint64_t /*line*/, std::string_view /*cause*/) override { ++rejects; }
  void Keep(std::string_view /*bytes*/, bool /*complete*/) override {}
  void Flaw(std::uint64_t /*line*/, std::string_view /*what*/) override {}
  void Notice(std::string_view /*text*/) override {}

  std::size_t rejects = 0;
};

bool IsMostlyRows(std::string_view text, const InputOptions& options, std::string_view memory) try {
  // Junk must not use up the daemon's channels.
  ChannelDirectory directory;
  UnheardListener listener;
  Reader reader(options, directory, listener);
  reader.Recall(memory);
  reader.Feed(text);
  reader.Hurry(Patience::kNone);
  std::size_t rows = 0;
  while (const BatchPtr batch = reader.Next()) {
    for (const Row& row : batch->rows) rows += row.cell_count > 0 ? 1 : 0;
  }
  return 4 * rows >= 3 * CountLines(text) && 4 * listener.rejects <= rows && rows > 0;
} catch (const std::runtime_error&) {
  return false;
}

std::string_view WithoutLines(std::string_view text, std::size_t count) {
  for (; count > 0 && !text.empty(); --count) TakeLine(text);
  return text;
}

}  // namespace

std::size_t LeadingNoise(std::string_view bytes) {
  if (StartsAsProto(bytes)) return 0;
  const auto is_text = [](char c) { return (c >= ' ' && c <= '~') || c == '\t' || IsLineEnd(c); };
  const std::string_view lead(bytes.begin(), std::ranges::find_if(bytes, is_text));
  const bool is_letters =
      IsUtf8(lead) && std::ranges::all_of(lead, [](char c) { return (c & 0x80) != 0; });
  return is_letters ? 0 : lead.size();
}

void BarrenInput::Add(std::string_view bytes) {
  bytes_ += bytes.size();
  lines_ += CountLines(bytes);
  kept_.append(bytes);
  if (kept_.size() <= kMostBarrenBytes) return;
  kept_ = kept_.substr(kept_.size() - kMostBarrenBytes / 2);
  from_start_ = false;
}

void BarrenInput::Clear() {
  std::string().swap(kept_);
  bytes_ = lines_ = next_attempt_ = 0;
  from_start_ = false;
}

std::optional<std::string> BarrenInput::FindReadable(const InputOptions& options,
                                                     std::string_view memory) {
  if (lines_ < std::max<std::size_t>(next_attempt_, kRejectsToMute)) return std::nullopt;
  next_attempt_ = lines_ + std::min(lines_ / 2, kMostLinesBetweenAttempts);
  // The first line may be cut, or start with what misled the old reader.
  std::string_view text = WithoutLines(kept_, 1);
  for (std::size_t lines = CountLines(text); lines >= kRejectsToMute / 2; lines -= lines / 2) {
    if (IsMostlyRows(text, options, memory)) return std::string(text);
    text = WithoutLines(text, lines / 2);
  }
  return std::nullopt;
}

}  // namespace editq
