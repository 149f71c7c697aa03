// Subscribing and publishing have a connection each: one that has stopped reading, to hold the
// broker back, could not hear the acknowledgements that make room.
#include "filter/net/mqtt/bridge.h"

#include <fmt/core.h>

#include "filter/net/mqtt/inbox.h"
#include "filter/net/mqtt/outbox.h"

namespace editq {
namespace {

constexpr int kMessagesPerTurn = 256;
constexpr Nanoseconds kOutageBorne = 10 * kSecond;
constexpr std::chrono::seconds kLastPatience{6};

class MosquittoBridge final : public MqttBridge {
 public:
  MosquittoBridge(const Config& config, const Host& host) : host_(host), reader_(config, host) {
    const MqttOptions& options = *config.serve.mqtt;
    if (!options.verdict_topic.empty() || !options.event_topic.empty())
      outbox_.emplace(config, host.directory);
    if (config.serve.subscribes()) inbox_.emplace(config.serve, [this] { ResumeSoon(); });
  }

  void Resume() override {
    for (int i = 0; inbox_ && i < kMessagesPerTurn; ++i) {
      paused_ = host_.congested();
      if (paused_ || !ReadOne()) return;
    }
    if (inbox_) ResumeSoon();
  }

  bool paused() const override { return paused_; }

  void StopReading() override {
    if (!inbox_) return;
    inbox_->Close();
    while (ReadOne()) {
    }
  }

  void Publish(Output& output) override {
    if (outbox_) outbox_->Add(output);
  }

  std::size_t unpublished_bytes() const override { return outbox_ ? outbox_->bytes() : 0; }

  void Close() override {
    if (inbox_) inbox_->link().Stop();
    if (const std::size_t left = outbox_ ? outbox_->AwaitEmpty(kLastPatience) : 0; left > 0) {
      throw std::runtime_error(
          fmt::format("the MQTT broker has not taken {}; the main output has every verdict",
                      Counted(left, "message")));
    }
  }

  std::string Trouble() const override {
    const std::string trouble = inbox_ ? inbox_->link().Trouble(kOutageBorne) : "";
    return trouble.empty() && outbox_ ? outbox_->link().Trouble(kOutageBorne) : trouble;
  }

  void AddMetrics(MetricsPage& page) const override {
    const bool connected =
        (!inbox_ || inbox_->link().connected()) && (!outbox_ || outbox_->link().connected());
    page.Single("mqtt_connected", "Whether the MQTT broker is connected.", connected ? 1 : 0);
    page.Single("mqtt_messages_total", "MQTT messages read.", messages_);
    page.Single("mqtt_unpublished_bytes", "Bytes that wait for the broker.", unpublished_bytes());
  }

 private:
  void ResumeSoon() {
    if (posted_.exchange(true)) return;
    asio::post(host_.io, [this] {
      posted_ = false;
      Resume();
    });
  }

  bool ReadOne() {
    const std::optional<MqttMessage> message = inbox_->Take();
    if (!message) return false;
    ++messages_;
    reader_.Read(*message);
    if (message->ends_burst) {
      host_.submit({.confirm = [this](bool safe) {
        if (safe) inbox_->Confirm();
      }});
    }
    return true;
  }

  Host host_;
  TopicReader reader_;
  std::uint64_t messages_ = 0;
  bool paused_ = false;
  std::atomic<bool> posted_ = false;
  std::optional<MqttOutbox> outbox_;
  std::optional<MqttInbox> inbox_;
};

}  // namespace

std::unique_ptr<MqttBridge> MakeMqttBridge(const Config& config, const MqttBridge::Host& host) {
  return std::make_unique<MosquittoBridge>(config, host);
}

}  // namespace editq
