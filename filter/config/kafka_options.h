#pragma once

#include <map>
#include <string>

#include "filter/model/value.h"

namespace editq {

// librdkafka's own settings. They may hold secrets, so no message shows their values.
using KafkaProperties = std::map<std::string, std::string>;

struct KafkaOptions {
  // The user's transaction.timeout.ms, or one that leaves 10 s beyond the commit interval.
  double TransactionSeconds() const;

  std::string group = "editq";
  std::string input_topic;
  std::string output_topic;
  std::string rejects_topic;
  std::string state_topic;
  std::string analysis_topic;
  std::string events_topic;  // None if empty.
  double commit_seconds = 0.5;
  KafkaProperties common;
  KafkaProperties consumer;
  KafkaProperties producer;
};

KafkaOptions ReadKafka(const Value& table);

}  // namespace editq
