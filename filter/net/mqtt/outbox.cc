#include "filter/net/mqtt/outbox.h"

#include "filter/formats/decoder.h"

namespace editq {
namespace {

// A broker hangs up on a topic that it can't have, and would then be sent it again for ever.
std::string AsTopic(std::string_view channel) {
  constexpr std::size_t kMostLevels = 64;
  std::string topic = ToUtf8(channel);
  const bool valid = mosquitto_validate_utf8(topic.data(), static_cast<int>(topic.size())) == 0;
  std::size_t levels = 0;
  for (char& c : topic) {
    const bool printable = c >= ' ' && c <= '~';
    if (c == '+' || c == '#' || (!valid && !printable) || (c == '/' && ++levels > kMostLevels))
      c = '_';
  }
  return topic;
}

}  // namespace

MqttOutbox::MqttOutbox(const Config& config, const ChannelDirectory& directory)
    : verdict_topic_(config.serve.mqtt->verdict_topic),
      event_topic_(config.serve.mqtt->event_topic),
      directory_(directory),
      encoder_(MakeJsonEncoder(config.output, directory)),
      link_(config.serve, "to publish", false, *this) {}

void MqttOutbox::Add(Output& output) {
  if (output.batches.empty() && output.events.empty()) return;
  for (const BatchPtr& batch : output.batches) {
    if (verdict_topic_.empty()) break;
    AddVerdicts(*batch);
    if (batch->derived) AddVerdicts(*batch->derived);
  }
  for (const Event& event : output.events) {
    if (!event_topic_.empty()) Queue(event_topic_, event.channel, EventJson(event));
  }
  link_.Wake();
}

void MqttOutbox::AddVerdicts(Batch& batch) {
  // JSON would go back as it came, and any other input becomes a record for each sample.
  const std::shared_ptr<const Layout> layout = batch.layout;
  if (layout->format == Format::kJsonl) batch.layout = LayoutOf(Format::kProto);
  lines_.clear();
  encoder_->Encode(batch, lines_);
  batch.layout = layout;
  std::string_view rest = lines_.view();
  for (const Row& row : batch.rows) {
    const std::uint32_t revision = RevisionNumber(batch, row);
    for (std::size_t cell = row.first_cell; cell < row.first_cell + row.cell_count; ++cell) {
      if (IsNews(batch, cell, revision))
        Queue(verdict_topic_, directory_.Name(batch.channels[cell]), TakeLine(rest));
    }
  }
}

void MqttOutbox::Queue(const std::string& root, std::string_view channel,
                       std::string_view payload) {
  Letter letter{root + "/" + AsTopic(channel), std::string(payload)};
  bytes_ += letter.weight();
  const std::scoped_lock lock(mutex_);
  letters_.push_back(std::move(letter));
}

void MqttOutbox::Connected(mosquitto* /*client*/, bool /*session_was_kept*/) { sent_ = 0; }

bool MqttOutbox::Turn(mosquitto* client) {
  for (; sent_ < MqttLink::kMostInFlight; ++sent_) {
    std::unique_lock lock(mutex_);
    if (sent_ == letters_.size()) break;
    // Only this thread takes letters out, and adding one moves no other.
    Letter& letter = letters_[sent_];
    lock.unlock();
    letter.acknowledged = false;
    if (mosquitto_publish(client, &letter.id, letter.topic.c_str(),
                          static_cast<int>(letter.payload.size()), letter.payload.data(), 1,
                          false) != MOSQ_ERR_SUCCESS) {
      break;
    }
  }
  return true;
}

void MqttOutbox::Published(int id) {
  const std::scoped_lock lock(mutex_);
  const auto end = letters_.begin() + static_cast<std::ptrdiff_t>(sent_);
  if (const auto found = std::ranges::find(letters_.begin(), end, id, &Letter::id); found != end)
    found->acknowledged = true;
  for (; sent_ > 0 && letters_.front().acknowledged; --sent_) {
    bytes_ -= letters_.front().weight();
    letters_.pop_front();
  }
  taken_.notify_all();
}

std::size_t MqttOutbox::AwaitEmpty(std::chrono::seconds patience) {
  std::unique_lock lock(mutex_);
  for (std::size_t left = 0; (left = letters_.size()) > 0;) {
    if (!taken_.wait_for(lock, patience, [&] { return letters_.size() < left; })) break;
  }
  return letters_.size();
}

}  // namespace editq
