#pragma once

#include <deque>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "filter/engine/sources/barren_input.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/engine/sources/last_line.h"
#include "filter/engine/sources/muted_sources.h"
#include "filter/engine/sources/reject_log.h"
#include "filter/formats/reader.h"
#include "filter/net/wire.h"

namespace editq {

class Inlet;

std::string CauseOf(const std::exception_ptr& failure);

// What a daemon's inlets share.
struct InletCommons {
  ChannelDirectory& directory;
  RejectLog& log;
  LayoutBook layouts;
  std::function<void(Step)> submit;
  std::function<bool()> congested;
  std::function<Nanoseconds()> now;

  MutedSources muted{};
  bool keeps_state = false;
  Nanoseconds layout_wait = 0;
  std::size_t most_unfinished_bytes = 0;
  std::size_t unfinished_bytes = 0;  // What all readers hold.
  std::vector<char> buffer{};
  std::set<std::shared_ptr<Inlet>> open{};
  std::set<std::shared_ptr<Inlet>> watched{};            // Those that need to be told the time.
  std::deque<std::shared_ptr<Inlet>> paused{};           // Those that wait for the output.
  std::map<std::string, std::weak_ptr<Inlet>> routes{};  // Where each sender's acks go.
  std::uint64_t bytes_read = 0;
  std::uint64_t opened = 0;
};

// One input: reads it, decodes it, and answers a proto sender.
class Inlet : public std::enable_shared_from_this<Inlet> {
 public:
  // Only a socket's sender gets answers. A device has no orderly end, and a message no other.
  enum class Kind : std::uint8_t { kSocket, kPipe, kDevice, kMessage };
  // It is told how the input ended: with nothing if all went well.
  using Closed = std::function<void(const Inlet&, std::exception_ptr)>;

  Inlet(WirePtr wire, Kind kind, std::string name, InputOptions options, InletCommons& commons,
        Closed closed);

  // Reads it as the source with that key was read before, as far as that fits.
  void Identify(std::string key, bool keeps_guesses);
  // Its bytes are those that an earlier run kept under that key.
  void TakeOver(std::string waiting_key) { waiting_key_ = std::move(waiting_key); }
  void Start();
  // Goes on reading, after a pause.
  void Resume() { Turn(); }
  void Tick(Nanoseconds now);
  // Reads no more, and hands on what it has.
  void Stop();
  void Acknowledge(const std::string& sender, std::uint64_t sequence);

  bool heard_anything() const { return last_input_.has_value(); }
  bool read_to_end() const { return read_to_end_; }
  const RejectLog::Source& source() const { return source_; }
  const Wire& wire() const { return *wire_; }

 private:
  enum class State : std::uint8_t { kRunning, kAwaitingInput, kPaused, kLingering, kClosed };

  void Turn();
  bool Decode();
  bool Pause();
  std::string_view Read();
  // When it gives no samples: inlet_muting.cc.
  std::string_view WithoutNoise(std::string_view bytes);
  void NoteBarren(std::string_view bytes);
  void NoteSamples();
  bool ReadAfresh();
  void KeepWaitingLines();
  void DropWaitingLines(Step& step);
  bool CheckMuted(Nanoseconds now);
  void NoteEnd(const std::exception_ptr& failure);

  void Weigh();
  void Evict();
  void Submit(BatchPtr batch);
  void Reply();
  void Finish(std::exception_ptr failure);
  void CloseIfDone();

  WirePtr wire_;
  Kind kind_;
  InletCommons& commons_;
  Closed closed_;
  RejectLog::Source source_;
  std::optional<Reader> reader_;  // A new one takes its place if it is of no use.
  DetectionTimer timer_;
  std::shared_ptr<const Origin> origin_;
  std::optional<LayoutBook::Page> page_;
  std::string key_;
  BarrenInput barren_;
  std::string reread_;       // What the new reader was given.
  std::string waiting_key_;  // While the state holds lines that wait for their layout.
  std::uint64_t faults_at_last_sample_ = 0;
  std::optional<Nanoseconds> barren_since_;
  std::size_t noise_bytes_ = 0;
  bool gave_samples_ = false;  // From the last read.
  bool ever_gave_samples_ = false;
  bool muted_ = false;
  LastLine last_line_;
  bool looks_cut_ = false;
  std::size_t unfinished_bytes_ = 0;
  std::string anonymous_name_;
  std::vector<char> own_buffer_;  // The shared one, taken while the reader is paused within it.
  State state_ = State::kRunning;
  bool ended_ = false;
  bool read_to_end_ = false;
  bool stopping_ = false;
  bool wait_pending_ = false;
  std::optional<Nanoseconds> last_input_;
  Nanoseconds linger_until_ = 0;
  std::exception_ptr failure_;

  std::map<std::string, std::uint64_t> owed_;  // The highest sequence of each sender that waits.
  std::map<std::string, std::uint64_t> acks_;  // Yet to be sent.
  Bytes refusals_;
  Bytes sending_;
};

}  // namespace editq
