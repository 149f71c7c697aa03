// What an Inlet does while its input gives no samples: it keeps the lines that wait for their
// layout, looks for another layout, and at last counts as muted.
#include <fmt/core.h>

#include "filter/net/inlet.h"

namespace editq {
namespace {

// An input is muted that has sent this much, or only bad lines, and given nothing for this long.
constexpr std::size_t kBarrenBytesToMute = 256;
constexpr Nanoseconds kBarrenTimeToMute = 10 * kSecond;

}  // namespace

std::string CauseOf(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    return error.what();
  }
}

std::string_view Inlet::WithoutNoise(std::string_view bytes) {
  if (kind_ != Kind::kDevice || ever_gave_samples_ || barren_.bytes() > 0 ||
      noise_bytes_ >= kBarrenBytesToMute || reader_->options().format == Format::kProto)
    return bytes;
  const std::size_t noise = LeadingNoise(bytes);
  if (noise > 0 && noise_bytes_ == 0) source_.Notice("the noise before its text is passed over");
  noise_bytes_ += noise;
  return bytes.substr(noise);
}

void Inlet::NoteSamples() {
  gave_samples_ = ever_gave_samples_ = true;
  faults_at_last_sample_ = source_.faults();
  barren_.Clear();
  if (std::exchange(muted_, false)) commons_.muted.Unmute(anonymous_name_);
  commons_.muted.Unmute(key_);
}

void Inlet::NoteBarren(std::string_view bytes) {
  if (kind_ == Kind::kMessage) return;
  barren_.Add(bytes);
  barren_since_ = barren_since_.value_or(commons_.now());
  commons_.watched.insert(shared_from_this());
  KeepWaitingLines();
}

// Returns true if a new reader has been given lines that the old one could make nothing of.
bool Inlet::ReadAfresh() {
  // Noise can look like the start of gzip, UTF-16 or proto, and nothing then shows the lines.
  const bool is_plain = reader_->unread_bytes().has_value();
  const bool misled = is_plain ? source_.faults() - faults_at_last_sample_ >= kRejectsToMute
                               : kind_ == Kind::kDevice && !ever_gave_samples_;
  if (!misled || !page_) return false;
  InputOptions options = reader_->options();
  const std::string memory = SourceMemory::WithClockOf(page_->memory(), reader_->Memory());
  std::optional<std::string> lines = barren_.FindReadable(options, memory);
  if (!lines) return false;
  commons_.log.Report(source_.name() + ": its lines gave no samples, and are read by a new layout");
  reader_.emplace(std::move(options), commons_.directory, source_);
  reread_ = *std::move(lines);
  reader_->Recall(memory);
  reader_->Feed(reread_);
  reader_->Hurry(Patience::kNone);
  return true;
}

// The spool takes rows, and these lines are none yet.
void Inlet::KeepWaitingLines() {
  if (!commons_.keeps_state || kind_ == Kind::kPipe || !reader_->undecided() ||
      barren_.opening().empty())
    return;
  waiting_key_ = fmt::format("{}{}", kWaitingLead, origin_->stream);
  const std::string text = fmt::format("{}\n{}\n{}", key_, wire_->peer().host, barren_.opening());
  commons_.submit({.news = {{waiting_key_, SourceMark{text, false, WallTime()}}}});
}

void Inlet::DropWaitingLines(Step& step) {
  if (!waiting_key_.empty()) step.news.push_back({std::exchange(waiting_key_, {}), std::nullopt});
}

// Returns true if it must be asked again.
bool Inlet::CheckMuted(Nanoseconds now) {
  if (muted_ || !barren_since_) return false;
  const std::uint64_t rejects = source_.faults() - faults_at_last_sample_;
  const bool in_doubt =
      barren_.bytes() >= kBarrenBytesToMute || (rejects > 0 && !ever_gave_samples_);
  muted_ = rejects >= kRejectsToMute || (in_doubt && now - *barren_since_ >= kBarrenTimeToMute);
  if (!muted_) return in_doubt;
  const std::string cause = rejects > 0 ? "its lines are rejected" : "no layout can be made out";
  commons_.log.Report(fmt::format("{}: muted: {}", source_.name(), cause));
  commons_.muted.Mute(anonymous_name_, source_.name(), cause, MutedSources::Presence::kOpen);
  return false;
}

// A source that was muted stays so until it gives samples on another connection.
void Inlet::NoteEnd(const std::exception_ptr& failure) {
  if (muted_) commons_.muted.Unmute(anonymous_name_);
  const bool only_rejects = !ever_gave_samples_ && source_.faults() > 0 && read_to_end_;
  const bool taken_over = kind_ == Kind::kMessage && !waiting_key_.empty();
  if (taken_over || stopping_ || !heard_anything() || !(muted_ || failure || only_rejects)) return;
  commons_.muted.Mute(key_, source_.name(), failure ? CauseOf(failure) : "its lines are rejected",
                      MutedSources::Presence::kGone);
}

}  // namespace editq
