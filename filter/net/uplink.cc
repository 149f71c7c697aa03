#include "filter/net/uplink.h"

#include <fmt/core.h>
#include <poll.h>

#include <thread>

#include "editq/v1/stream.pb.h"
#include "filter/formats/proto/framing.h"
#include "filter/formats/proto/proto_encoder.h"
#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/net/call.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// With this much unacknowledged, the daemon is asked to judge what it holds.
constexpr std::size_t kMostKeptBytes = std::size_t{256} << 20U;
constexpr std::size_t kReplyBytes = 4096;
constexpr std::int64_t kMillisecond = 1'000'000;

}  // namespace

struct Uplink::Link {
  asio::io_context io{1};
  Tcp::socket socket{io};
};

Uplink::Uplink(Address address, std::string sender, double patience_seconds, double connect_seconds)
    : address_(std::move(address)),
      patience_seconds_(patience_seconds),
      connect_seconds_(connect_seconds) {
  receipt_.sender = std::move(sender);
}

Uplink::~Uplink() = default;

void Uplink::Connect() {
  for (std::string cause = "the connection keeps being lost"; !link_;) {
    if (lost_since_) {
      const std::int64_t waited = SteadyTime() - *lost_since_;
      if (static_cast<double>(waited) >= patience_seconds_ * kSecond &&
          waited > kMillisecond * 20) {
        throw std::runtime_error(
            fmt::format("cannot reach {}: {}; {} of {} batches are not acknowledged",
                        address_.Text(), cause, frames_.size(), batches()));
      }
      std::this_thread::sleep_for(
          std::chrono::nanoseconds(std::clamp(waited / 2, 25 * kMillisecond, 2 * kSecond)));
    }
    auto link = std::make_unique<Link>();
    ErrorCode error;
    std::make_shared<Call>(link->io, connect_seconds_, [&](ErrorCode result, Tcp::socket socket) {
      error = result;
      link->socket = std::move(socket);
    })->Start(address_);
    link->io.run();
    if (error) {
      cause = error.message();
      if (!lost_since_)
        Say(fmt::format("{}: {}; trying again for {} s", address_.Text(), cause,
                        patience_seconds_));
      lost_since_ = lost_since_.value_or(SteadyTime());
    } else {
      link->socket.non_blocking(true);
      link_ = std::move(link);
    }
  }
}

// Both return false if the connection is lost.
bool Uplink::Receive() {
  ErrorCode error;
  char* const room = replies_.Room(kReplyBytes);
  replies_.EndAt(room + link_->socket.read_some(asio::buffer(room, kReplyBytes), error));
  std::string_view rest = replies_.view();
  if (rest.starts_with("editq: ")) {
    Say(fmt::format("{} says {}", address_.Text(), Quoted(rest.substr(0, rest.find('\n')))));
    return false;
  }
  v1::Message message;
  while (const std::optional<std::string_view> body = TakeFrame(rest)) {
    if (!ParseBody(*body, message))
      throw std::runtime_error(address_.Text() + " does not answer as editq does");
    lost_since_.reset();
    if (message.has_refusal()) {
      ++refused_;
      Say(fmt::format("the daemon refused batch {}: {}", message.refusal().sequence(),
                      message.refusal().cause()));
    }
    acknowledged_ = std::max(acknowledged_, message.ack().sequence());
  }
  replies_.DropFront(replies_.size() - rest.size());
  return (!error || error == asio::error::would_block) && replies_.size() < kMostKeptBytes;
}

bool Uplink::Transmit() {
  ErrorCode error;
  while (frames_sent_ < frames_.size() && !error) {
    const std::string& frame = frames_[frames_sent_];
    offset_ += link_->socket.write_some(asio::buffer(frame) + offset_, error);
    if (offset_ < frame.size()) continue;
    offset_ = 0;
    ++frames_sent_;
  }
  return !error || error == asio::error::would_block;
}

void Uplink::Exchange(int milliseconds) {
  Connect();
  pollfd request{link_->socket.native_handle(),
                 static_cast<short>(POLLIN | (frames_sent_ < frames_.size() ? POLLOUT : 0)), 0};
  poll(&request, 1, milliseconds);
  const bool connected = Receive() && Transmit();
  for (; frames_sent_ > 0 && batches() - frames_.size() < acknowledged_; --frames_sent_) {
    frame_bytes_ -= frames_.front().size();
    frames_.pop_front();
  }
  if (connected) return;
  link_.reset();
  if (frames_.empty()) return;
  Say(fmt::format("lost the connection to {}; sending the last {} batches again", address_.Text(),
                  frames_sent_));
  lost_since_ = lost_since_.value_or(SteadyTime());
  resent_ += std::exchange(frames_sent_, 0);
  offset_ = 0;
  replies_.clear();
}

void Uplink::Queue(const Batch& batch, std::span<const Row> rows, const ChannelDirectory& directory,
                   bool flush) {
  Bytes encoded;
  receipt_.flush = flush;
  EncodeSamples(batch, rows, directory, &receipt_, encoded);
  frame_bytes_ += encoded.size();
  for (std::string_view rest = encoded.view(); !rest.empty();) {
    const char* const start = rest.data();
    TakeFrame(rest);
    frames_.emplace_back(start, rest.data());
  }
}

void Uplink::Send(const Batch& batch, std::span<const Row> rows,
                  const ChannelDirectory& directory) {
  const bool full = frame_bytes_ > kMostKeptBytes;
  Queue(batch, rows, directory, full);
  while (full ? !frames_.empty() : frames_sent_ < frames_.size()) Exchange(-1);
}

void Uplink::WaitUntil(std::int64_t time) {
  constexpr std::int64_t kLongestPoll = 1000;
  for (std::int64_t left = 0; (left = time - SteadyTime()) > 0;) {
    Exchange(static_cast<int>(std::min(left / kMillisecond + 1, kLongestPoll)));
  }
}

void Uplink::Finish() {
  Queue(Batch(), {}, ChannelDirectory(), true);
  while (!frames_.empty()) Exchange(-1);
}

std::uint64_t Uplink::Mark(std::uint64_t sequence) {
  receipt_.sequence = sequence - 1;
  Finish();
  return acknowledged_;
}

}  // namespace editq
