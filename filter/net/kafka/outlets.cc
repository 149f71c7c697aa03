#include "filter/net/kafka/outlets.h"

#include <fmt/core.h>

#include "filter/io/log.h"
#include "filter/net/kafka/topics.h"

namespace editq {
namespace {

void WarnUnlessCompacted(const KafkaClient& client, const std::string& topic) {
  const std::optional<std::string> policy = CleanupPolicy(client, topic);
  if (policy == "compact") return;
  Say(fmt::format(
      "the state topic {} {}. Unless it is just compact, the brokers will in time delete the state "
      "of a quiet partition, and no worker can then take that partition over",
      topic,
      policy ? "has cleanup.policy=" + Printable(*policy) : "won't show its cleanup.policy"));
}

}  // namespace

void Outlets::Open(TransactionalProducer& producer, const Config& config, TopicShape input) {
  const KafkaOptions& options = *config.kafka;
  if (input.partitions == 0) {
    throw KafkaError("there is no topic " + options.input_topic +
                     " yet, or none that this worker is allowed to see");
  }
  if (input.partitions == input_partitions) return;
  const KafkaClient& admin = producer.client();
  const auto open = [&](KafkaTopic& topic, const std::string& name, bool compacted = false) {
    const int count = EnsureTopic(admin, name, input, compacted);
    if (!topic) topic = producer.Topic(name);
    return count;
  };
  const bool paired = open(output, options.output_topic) == input.partitions &&
                      !options.producer.contains("partitioner") &&
                      !options.common.contains("partitioner");
  paired_partitions = paired ? input.partitions : 0;
  open(rejects, options.rejects_topic);
  if (!config.analyses.empty()) open(analyses, options.analysis_topic);
  if (!options.events_topic.empty()) open(events, options.events_topic);
  if (!state && admin.ShapeOf(options.state_topic).partitions > 0)
    WarnUnlessCompacted(admin, options.state_topic);
  if (open(state, options.state_topic, true) < input.partitions) {
    GrowTopic(admin, options.state_topic, input.partitions);
    Inform(fmt::format("the input has grown to {} partitions, and now so has {}", input.partitions,
                       options.state_topic));
  }
  input_partitions = input.partitions;
}

}  // namespace editq
