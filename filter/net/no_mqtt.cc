// Stands in for the folder mqtt/ in a build without libmosquitto.
#include "filter/errors.h"
#include "filter/net/mqtt/bridge.h"

namespace editq {

std::unique_ptr<MqttBridge> MakeMqttBridge(const Config& /*config*/,
                                           const MqttBridge::Host& /*host*/) {
  throw UsageError(
      "this editq was built without MQTT: install libmosquitto-dev, and build it again");
}

}  // namespace editq
