#pragma once

#include <functional>
#include <memory>

#include "filter/engine/engine.h"
#include "filter/net/asio.h"
#include "filter/net/metrics.h"

namespace editq {

// The daemon's dealings with an MQTT broker. All but Publish belong to the thread of the sockets.
class MqttBridge {
 public:
  struct Host {
    asio::io_context& io;
    ChannelDirectory& directory;
    RejectLog& log;
    std::function<void(Step)> submit;
    std::function<bool()> congested;
  };

  virtual ~MqttBridge() = default;

  // Reads the messages that wait, as far as the output has room.
  virtual void Resume() = 0;
  virtual bool paused() const = 0;
  // Hands on the messages that it has, and leaves the rest to the broker.
  virtual void StopReading() = 0;

  // From the thread that judges.
  virtual void Publish(Output& output) = 0;
  virtual std::size_t unpublished_bytes() const = 0;
  // Waits a while for the broker to take what is left. Throws if it doesn't.
  virtual void Close() = 0;

  // Empty unless the broker has been out of reach for a while.
  virtual std::string Trouble() const = 0;
  virtual void AddMetrics(MetricsPage& page) const = 0;
};

// Throws UsageError in a build without libmosquitto.
std::unique_ptr<MqttBridge> MakeMqttBridge(const Config& config, const MqttBridge::Host& host);

}  // namespace editq
