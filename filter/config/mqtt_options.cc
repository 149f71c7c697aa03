#include "filter/config/mqtt_options.h"

#include <algorithm>

#include "filter/config/secret.h"
#include "filter/errors.h"
#include "filter/text/text.h"

namespace editq {
namespace {

struct MqttReading {
  MqttOptions options;
  const std::string& folder;
};

bool IsTopicText(const std::string& text) {
  constexpr std::size_t kLongestTopic = 1000;
  return !text.empty() && text.size() <= kLongestTopic &&
         std::ranges::none_of(text, [](unsigned char c) { return c < ' ' || c == 0x7F; });
}

void SetBroker(MqttReading& reading, const Value& value) {
  Value with_port = value;
  if (value.kind == Value::Kind::kText) {
    // Not shown, since a URL may hold a password.
    if (value.text.find_first_of("/@") != std::string::npos)
      throw UsageError(value.place + ": broker must be HOST or HOST:PORT, and not a URL");
    const bool bare = value.text.find(':') == std::string::npos || value.text.ends_with(']');
    if (bare && !std::ranges::all_of(value.text, IsDigit)) with_port.text += ":0";
  }
  reading.options.broker = ReadAddress(with_port);
}

void SetSubscriptions(MqttReading& reading, const Value& filters) {
  for (const Value& filter : filters.Items()) {
    const std::vector<std::string> levels = Split(filter.Text(), '/');
    const auto fits = [&levels](const std::string& level) {
      return level.find_first_of("+#") == std::string::npos || level == "+" ||
             (level == "#" && &level == &levels.back());
    };
    if (!IsTopicText(filter.Text()) || !std::ranges::all_of(levels, fits))
      filter.Refuse("a topic, in which a whole level may be +, and the last one #");
    reading.options.subscribe.push_back(filter.Text());
  }
}

template <std::string MqttOptions::*kTopic>
void SetTopic(MqttReading& reading, const Value& value) {
  const std::string topic = value.Text();
  if (!IsTopicText(topic) || topic.find_first_of("+#") != std::string::npos || topic[0] == '$' ||
      topic.ends_with('/')) {
    value.Refuse("a topic with no wildcard, such as \"editq/verdicts\"");
  }
  reading.options.*kTopic = topic;
}

void SetPassword(MqttReading& reading, const Value& value) {
  reading.options.password = ReadSecret(value, reading.folder);
}

void SetKeepalive(MqttReading& reading, const Value& value) {
  if (value.Seconds() < 5 || value.Seconds() > UINT16_MAX) value.Refuse("from 5s to 18h");
  reading.options.keepalive_seconds = static_cast<int>(value.Seconds());
}

}  // namespace

MqttOptions ReadMqtt(const Value& table, const std::string& folder) {
  using R = MqttReading;
  static const Keys<R> kKeys{
      {"broker", SetBroker},
      {"subscribe", SetSubscriptions},
      {"prefix", [](R& r, const Value& v) { r.options.prefix = v.Text(); }},
      {"verdict_topic", SetTopic<&MqttOptions::verdict_topic>},
      {"event_topic", SetTopic<&MqttOptions::event_topic>},
      {"client_id", [](R& r, const Value& v) { r.options.client_id = v.Text(); }},
      {"username", [](R& r, const Value& v) { r.options.username = v.Text(); }},
      {"password", SetPassword},
      {"password_file", SetPassword},
      {"password_env", SetPassword},
      {"keepalive", SetKeepalive},
  };
  R reading{{}, folder};
  kKeys.SetAll(reading, table);
  const MqttOptions& options = reading.options;
  if (options.subscribe.empty() && options.verdict_topic.empty() && options.event_topic.empty())
    throw UsageError(table.place + ": [mqtt] needs subscribe, verdict_topic or event_topic");
  if (!options.password.empty() && options.username.empty())
    throw UsageError(table.place + ": a password needs a username");
  return options;
}

}  // namespace editq
