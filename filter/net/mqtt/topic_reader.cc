#include "filter/net/mqtt/topic_reader.h"

#include <fmt/core.h>

#include "filter/engine/sources/layout_book.h"
#include "filter/text/column_names.h"

namespace editq {
namespace {

constexpr std::size_t kMostKnownTopics = 2048;
// A reader keeps the memory of its longest message.
constexpr std::size_t kLongestKnownPayload = 8192;

}  // namespace

TopicReader::Known::Known(TopicReader& owner, const std::string& topic, InputOptions options)
    : source(owner.host_.log, "the topic " + Quoted(topic)),
      reader(std::move(options), owner.host_.directory, source,
             [&owner](BatchPtr batch) { owner.Submit(std::move(batch)); }) {
  reader.KeepCounting();
}

TopicReader::TopicReader(const Config& config, MqttBridge::Host host)
    : input_(config.input), pattern_(config.serve.mqtt->prefix), host_(std::move(host)) {}

// {topic} stands for the first `kept` levels.
std::string TopicReader::PrefixFor(const std::vector<std::string>& levels, std::size_t kept) const {
  std::string prefix;
  for (std::string_view rest = pattern_; !rest.empty();) {
    std::size_t used = 1;
    if (rest.starts_with("{topic}")) {
      prefix += Join(std::span(levels).first(kept), "/");
      used = rest.find('}') + 1;
    } else if (rest.size() >= 3 && rest[0] == '{' && IsDigit(rest[1]) && rest[2] == '}') {
      if (const auto level = static_cast<std::size_t>(rest[1] - '1'); level < levels.size())
        prefix += levels[level];
      used = 3;
    } else {
      prefix += rest[0];
    }
    rest.remove_prefix(used);
  }
  return input_.prefix + (input_.prefix.empty() || prefix.empty() ? "" : ".") + prefix;
}

// The last level says what is measured, unless it is "state" or "value".
void TopicReader::ReadNumber(const MqttMessage& message, double value) {
  const std::vector<std::string> levels = Split(message.topic, '/');
  std::size_t field = levels.size() - 1;
  if (field > 0 && (levels[field].empty() || IsOneOf(Lower(levels[field]), "state value"))) --field;
  const std::string prefix = PrefixFor(levels, field);
  const std::string name = prefix + (prefix.empty() ? "" : ".") + levels[field];
  const ChannelId id = host_.directory.Find(name, levels[field].size());
  if (id == kNoChannel) {
    RejectLog::Source source(host_.log, "the topic " + Quoted(message.topic));
    source.Reject(1, host_.directory.Refusal(name));
    return source.Keep(message.payload, true);
  }
  BatchPtr batch = NewBatch(LayoutOf(Format::kProto));
  batch->AddCell(id, value, {});
  batch->EndRow(message.arrival, 0, 0, 0);
  Submit(std::move(batch));
}

void TopicReader::Read(const MqttMessage& message) {
  // What the broker sends again comes at the start of a connection, where repeats are looked for.
  if (std::exchange(connection_, message.connection) != message.connection)
    origin_ = std::make_shared<const Origin>(Origin{NewStream(), "MQTT", "mqtt"});
  std::string_view text = message.payload;
  while (!text.empty() && IsLineEnd(text.back())) text.remove_suffix(1);
  text = Trim(text);
  if (text.empty()) return;
  if (input_.names.empty()) {
    if (const std::optional<double> value = editq::ReadNumber(text))
      return ReadNumber(message, *value);
    if (text.size() < 16 && IsOneOf(Lower(text), "nan null none unavailable unknown"))
      return ReadNumber(message, kNoValue);
  }

  const std::pair key(message.topic, text[0] == '{' || text[0] == '[');
  auto found = known_.find(key);
  if (found == known_.end()) {
    if (known_.size() >= kMostKnownTopics) known_.erase(known_.begin());
    InputOptions options = input_;
    const std::vector<std::string> levels = Split(message.topic, '/');
    options.prefix = PrefixFor(levels, levels.size());
    if (key.second && options.stamp == Stamping::kNever) options.stamp = Stamping::kArrival;
    found = known_.try_emplace(key, *this, message.topic, std::move(options)).first;
  }
  found->second.reader.Read(message.payload, message.arrival, [](ChannelId) {});
  found->second.reader.Flush();
  if (message.payload.size() + message.topic.size() > kLongestKnownPayload) known_.erase(found);
}

}  // namespace editq
