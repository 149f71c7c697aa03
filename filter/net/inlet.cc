#include "filter/net/inlet.h"

#include <fmt/core.h>

#include "filter/errors.h"
#include "filter/formats/proto/proto_encoder.h"

namespace editq {
namespace {

constexpr std::size_t kReadBytes = std::size_t{128} << 10U;
// A sender that has closed its half still gets its acknowledgements, for this long.
constexpr Nanoseconds kLinger = 60 * kSecond;
// For a sender that doesn't read its answers.
constexpr std::size_t kMostRefusalBytes = std::size_t{64} << 10U;
constexpr std::size_t kMostPendingAcks = 4096;

}  // namespace

Inlet::Inlet(WirePtr wire, Kind kind, std::string name, InputOptions options, InletCommons& commons,
             Closed closed)
    : wire_(std::move(wire)),
      kind_(kind),
      commons_(commons),
      closed_(std::move(closed)),
      source_(commons.log, std::move(name)),
      reader_(std::in_place, std::move(options), commons.directory, source_),
      timer_(commons.layout_wait),
      origin_(std::make_shared<const Origin>(Origin{NewStream(), source_.name()})),
      anonymous_name_(kAnonymous + std::to_string(++commons.opened)) {}

void Inlet::Identify(std::string key, bool keeps_guesses) {
  key_ = std::move(key);
  if (kind_ != Kind::kPipe)
    origin_ = std::make_shared<const Origin>(Origin{origin_->stream, origin_->name, key_});
  page_.emplace(commons_.layouts, key_, keeps_guesses, *reader_);
}

void Inlet::Start() {
  commons_.open.insert(shared_from_this());
  Turn();
}

bool Inlet::Pause() {
  if (stopping_ || !commons_.congested()) return false;
  state_ = State::kPaused;
  commons_.paused.push_back(shared_from_this());
  return true;
}

void Inlet::Submit(BatchPtr batch) {
  if (std::optional<Receipt>& receipt = batch->receipt; receipt && kind_ == Kind::kSocket) {
    if (receipt->sender.empty()) receipt->sender = anonymous_name_;
    if (receipt->sequence > 0) {
      owed_[receipt->sender] = std::max(owed_[receipt->sender], receipt->sequence);
      commons_.routes[receipt->sender] = weak_from_this();
    }
    if (!receipt->refusal.empty() && refusals_.size() < kMostRefusalBytes) {
      EncodeRefusal(receipt->sequence, receipt->refusal, refusals_);
      Reply();
    }
  }
  if (looks_cut_) last_line_.Doubt(*batch, reader_->next_line() - 1, source_);
  barren_since_.reset();
  if (!batch->values.empty() || (batch->receipt && batch->receipt->refusal.empty())) NoteSamples();
  Step step{.batch = std::move(batch), .origin = origin_};
  DropWaitingLines(step);
  if (page_) page_->Update(step.batch.get(), step.news);
  commons_.submit(std::move(step));
}

// Returns false if it had to pause. A little gzip can hold a great many rows.
bool Inlet::Decode() {
  for (std::size_t bytes = 0; BatchPtr batch = reader_->Next();) {
    bytes += batch->text.size() + batch->values.size() * sizeof(double);
    Submit(std::move(batch));
    if (bytes > 4 * kReadBytes && Pause()) {
      if (own_buffer_.empty()) own_buffer_.swap(commons_.buffer);
      return false;
    }
  }
  own_buffer_ = std::vector<char>();
  if (reader_->undecided()) {
    commons_.watched.insert(shared_from_this());
    timer_.Check(*reader_, commons_.now(), last_input_.value_or(0));
  }
  return true;
}

// Returns what it has read.
std::string_view Inlet::Read() {
  commons_.buffer.resize(kReadBytes);
  ErrorCode error;
  const std::size_t count = wire_->Read(commons_.buffer, error);
  if (error == asio::error::would_block || error == asio::error::interrupted) {
    state_ = State::kAwaitingInput;
  } else if (error) {
    ended_ = true;
    read_to_end_ = error == asio::error::eof && kind_ != Kind::kDevice;
    looks_cut_ = kind_ != Kind::kMessage &&
                 last_line_.LooksCut(kind_ == Kind::kPipe ? LastLine::Suspicion::kLow
                                                          : LastLine::Suspicion::kHigh);
    reader_->End(read_to_end_);
  } else {
    commons_.bytes_read += count;
    last_input_ = commons_.now();
    const std::string_view bytes = WithoutNoise({commons_.buffer.data(), count});
    gave_samples_ = false;
    last_line_.Add(bytes);
    reader_->Feed(bytes);
    return bytes;
  }
  return {};
}

// Keeps the sum of unfinished lines and messages within its limit, at the cost of the longest.
void Inlet::Weigh() {
  const std::size_t held = reader_->held_bytes();
  commons_.unfinished_bytes += held - std::exchange(unfinished_bytes_, held);
  while (commons_.unfinished_bytes > commons_.most_unfinished_bytes) {
    const auto size = [](const std::shared_ptr<Inlet>& inlet) {
      return inlet->kind_ == Kind::kPipe ? 0 : inlet->unfinished_bytes_;
    };
    const std::shared_ptr<Inlet> longest = *std::ranges::max_element(commons_.open, {}, size);
    if (size(longest) == 0) return;
    longest->Evict();
  }
}

void Inlet::Evict() {
  commons_.log.Report(fmt::format(
      "{}: disconnected: unfinished input passes {} bytes in all (limits.unfinished_bytes), and it "
      "has the most",
      source_.name(), WithCommas(commons_.most_unfinished_bytes)));
  commons_.unfinished_bytes -= std::exchange(unfinished_bytes_, 0);
  // Not at once, since it may be this one that is reading.
  stopping_ = true;
  asio::post(wire_->executor(), [self = shared_from_this()] { self->Turn(); });
}

// Reads once, and then lets the other inlets have their turn.
void Inlet::Turn() {
  if (state_ == State::kLingering || state_ == State::kClosed) return;
  state_ = State::kRunning;
  try {
    if (!Decode() || (!ended_ && Pause())) return;
    if (!ended_ && stopping_) {
      ended_ = true;
      reader_->End(false);
    }
    const std::string_view bytes = ended_ ? std::string_view() : Read();
    if (!Decode()) return;
    if (!bytes.empty() && !gave_samples_) {
      NoteBarren(bytes);
      if (ReadAfresh() && !Decode()) return;
    }
  } catch (const InputError&) {
    return Finish(std::current_exception());
  } catch (const UsageError&) {
    return Finish(std::current_exception());
  }
  if (ended_) return Finish(nullptr);
  Weigh();
  const State expected = state_;
  const auto go_on = [self = shared_from_this(), expected] {
    if (self->state_ == expected) self->Turn();
  };
  if (state_ == State::kRunning) {
    asio::post(wire_->executor(), go_on);
  } else if (!std::exchange(wait_pending_, true)) {
    wire_->AwaitInput([this, go_on](ErrorCode) {
      wait_pending_ = false;
      go_on();
    });
  }
}

void Inlet::Tick(Nanoseconds now) {
  if (state_ == State::kLingering) {
    if (now >= linger_until_) stopping_ = true;
    CloseIfDone();
  } else if (!reader_->undecided()) {
    timer_.Check(*reader_, now, now);
    if (!CheckMuted(now)) commons_.watched.erase(shared_from_this());
  } else {
    // A header may wait for its first row for hours.
    if (barren_.lines() >= kRejectsToMute) CheckMuted(now);
    if (timer_.Check(*reader_, now, last_input_.value_or(now)) && state_ == State::kAwaitingInput)
      Turn();
  }
}

void Inlet::Stop() {
  stopping_ = true;
  Turn();
}

void Inlet::Acknowledge(const std::string& sender, std::uint64_t sequence) {
  if (const auto owed = owed_.find(sender); owed != owed_.end() && owed->second <= sequence) {
    owed_.erase(owed);
    commons_.routes.erase(sender);
  }
  if (acks_.size() < kMostPendingAcks) acks_[sender] = sequence;
  Reply();
}

void Inlet::Reply() {
  if (!sending_.empty() || state_ == State::kClosed) return;
  sending_.swap(refusals_);
  for (const auto& [sender, sequence] : std::exchange(acks_, {})) {
    EncodeAck(IsAnonymous(sender) ? "" : sender, sequence, sending_);
  }
  if (sending_.empty()) return CloseIfDone();
  wire_->WriteAll({asio::buffer(sending_.data(), sending_.size())},
                  [self = shared_from_this()](ErrorCode error) {
                    self->sending_.clear();
                    if (error) self->linger_until_ = 0;
                    self->Reply();
                  });
}

void Inlet::Finish(std::exception_ptr failure) {
  commons_.unfinished_bytes -= std::exchange(unfinished_bytes_, 0);
  Step step;
  NoteEnd(failure);
  DropWaitingLines(step);
  if (page_ && !failure) page_->Update(nullptr, step.news);
  if (!step.news.empty()) commons_.submit(std::move(step));
  failure_ = std::move(failure);
  state_ = State::kLingering;
  linger_until_ = commons_.now() + (failure_ ? 0 : kLinger);
  commons_.watched.insert(shared_from_this());
  CloseIfDone();
}

void Inlet::CloseIfDone() {
  const bool answered = owed_.empty() && sending_.empty();
  if (state_ != State::kLingering || !(answered || (stopping_ && commons_.now() >= linger_until_)))
    return;
  const std::shared_ptr<Inlet> self = shared_from_this();
  state_ = State::kClosed;
  for (const auto& [sender, sequence] : owed_) {
    const auto route = commons_.routes.find(sender);
    if (route != commons_.routes.end() && route->second.lock() == self)
      commons_.routes.erase(route);
  }
  wire_->Close();
  commons_.open.erase(self);
  commons_.watched.erase(self);
  closed_(*this, failure_);
}

}  // namespace editq
