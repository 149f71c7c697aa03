#pragma once

#include <array>
#include <string_view>

namespace editq {

// A program whose messages wrap the readings in matter of its own. Each list is of dotted names,
// which may stand under one further key. One that ends in a dot stands for all under it.
struct JsonSender {
  // It is known by one of each.
  std::string_view marks;
  std::string_view more_marks;
  // The first of these that a message has names its device; or all do.
  std::string_view keys;
  bool all_keys;
  std::string_view times;
  std::string_view readings;  // Empty for all but the following.
  std::string_view others;
  bool may_lack_time = false;
};

inline constexpr std::array<JsonSender, 6> kJsonSenders{{
    // The Things Stack
    {"end_device_ids.", "received_at uplink_message.",
     "end_device_ids.device_id end_device_ids.dev_eui end_device_ids.dev_addr", false,
     "received_at uplink_message.received_at", "uplink_message.decoded_payload.", ""},
    // ChirpStack 4
    {"deviceInfo.", "object. fCnt deduplicationId rxInfo.",
     "deviceInfo.deviceName deviceInfo.devEui", false,
     "time rxInfo.0.nsTime rxInfo.0.gwTime rxInfo.0.time", "object.", ""},
    // ChirpStack 3
    {"devEUI", "object. rxInfo.", "deviceName devEUI", false, "publishedAt rxInfo.0.time",
     "object.", "", true},
    // Zigbee2MQTT
    {"linkquality", "linkquality", "device.friendlyName device.ieeeAddr", false, "last_seen", "",
     "device. update. elapsed", true},
    // rtl_433
    {"model", "protocol mic battery_ok temperature_C temperature_F", "model id channel", true,
     "time", "",
     "protocol battery_ok freq freq1 freq2 rssi snr noise subtype type message_type msg_type "
     "sequence_num sequence flags button test newbattery startup exception"},
    // mosquitto_sub -F %J
    {"topic", "payload.", "topic", false, "", "payload.", ""},
}};

}  // namespace editq
