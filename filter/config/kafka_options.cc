#include "filter/config/kafka_options.h"

#include <cmath>
#include <cstdlib>
#include <optional>
#include <set>

#include "filter/errors.h"
#include "filter/text/number.h"

namespace editq {
namespace {

using V = const Value&;

// TOML makes nested tables of a dotted key that isn't quoted.
void AddProperties(KafkaProperties& properties, V value, const std::string& name) {
  if (value.kind == Value::Kind::kList || (name.empty() && value.kind != Value::Kind::kTable)) {
    throw UsageError(value.place + ": " + value.key +
                     (name.empty() ? " must be a table" : " must be one value"));
  }
  if (value.kind == Value::Kind::kTable) {
    for (V member : value.items)
      AddProperties(properties, member, name.empty() ? member.key : name + "." + member.key);
    return;
  }
  std::string text = value.kind == Value::Kind::kNumber ? NumberText(value.number) : value.text;
  if (text.starts_with("${") && text.ends_with("}")) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
    const char* found = std::getenv(text.substr(2, text.size() - 3).c_str());
    if (found == nullptr)
      throw UsageError(value.place + ": the environment variable for " + name + " is not set");
    text = found;
  }
  properties[name] = text;
}

std::optional<double> GivenTimeoutSeconds(const KafkaOptions& options) {
  for (const KafkaProperties* properties : {&options.producer, &options.common}) {
    const auto found = properties->find("transaction.timeout.ms");
    if (found != properties->end()) return ReadNumber(found->second).value_or(HUGE_VAL) / 1000;
  }
  return std::nullopt;
}

void CheckCommitInterval(const KafkaOptions& options, const std::string& place) {
  // The brokers' usual transaction.max.timeout.ms.
  constexpr double kLongestTransactionSeconds = 900;
  const std::optional<double> given = GivenTimeoutSeconds(options);
  if (given && *given <= options.commit_seconds) {
    throw UsageError(place +
                     ": transaction.timeout.ms must be longer than commit_interval, or each "
                     "transaction times out before its commit");
  }
  if (!given && options.TransactionSeconds() > kLongestTransactionSeconds) {
    throw UsageError(place +
                     ": commit_interval is too long: brokers end a transaction after 15 minutes. "
                     "If yours allow more, set the property transaction.timeout.ms");
  }
}

}  // namespace

double KafkaOptions::TransactionSeconds() const {
  constexpr double kMarginSeconds = 10;
  return GivenTimeoutSeconds(*this).value_or(std::floor(commit_seconds) + kMarginSeconds);
}

KafkaOptions ReadKafka(const Value& table) {
  static const Keys<KafkaOptions> kKeys{
      {"brokers",
       [](KafkaOptions& o, V v) { o.common["bootstrap.servers"] = Join(v.Texts(), ","); }},
      {"group", [](KafkaOptions& o, V v) { o.group = v.Text(); }},
      {"input_topic", [](KafkaOptions& o, V v) { o.input_topic = v.Text(); }},
      {"output_topic", [](KafkaOptions& o, V v) { o.output_topic = v.Text(); }},
      {"rejects_topic", [](KafkaOptions& o, V v) { o.rejects_topic = v.Text(); }},
      {"state_topic", [](KafkaOptions& o, V v) { o.state_topic = v.Text(); }},
      {"analysis_topic", [](KafkaOptions& o, V v) { o.analysis_topic = v.Text(); }},
      {"events_topic", [](KafkaOptions& o, V v) { o.events_topic = v.Text(); }},
      {"commit_interval", [](KafkaOptions& o, V v) { o.commit_seconds = v.Seconds(); }},
      {"properties", [](KafkaOptions& o, V v) { AddProperties(o.common, v, ""); }},
      {"consumer", [](KafkaOptions& o, V v) { AddProperties(o.consumer, v, ""); }},
      {"producer", [](KafkaOptions& o, V v) { AddProperties(o.producer, v, ""); }},
  };
  KafkaOptions options;
  kKeys.SetAll(options, table);
  if (!options.common.contains("bootstrap.servers") || options.input_topic.empty()) {
    throw UsageError(table.place + ": [kafka] needs brokers and input_topic");
  }
  std::set<std::string> topics{options.input_topic};
  const auto name = [&](std::string& topic, const std::string& usual) {
    if (topic.empty()) topic = options.input_topic + "-" + usual;
    topics.insert(topic);
  };
  name(options.output_topic, "verdicts");
  name(options.rejects_topic, "rejects");
  name(options.analysis_topic, "analyses");
  name(options.state_topic, options.group + "-state");
  if (topics.size() < 5 || topics.contains(options.events_topic))
    throw UsageError(table.place + ": each of the topics must be a different one");
  CheckCommitInterval(options, table.place);
  return options;
}

}  // namespace editq
