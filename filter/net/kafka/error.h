#pragma once

#include <librdkafka/rdkafka.h>

#include <stdexcept>
#include <string>
#include <string_view>

#include "filter/config/kafka_options.h"

namespace editq {

// Trouble with the brokers. Joining again may get over it, unless it is `permanent`: then someone
// must first change the configuration, or the cluster's.
class KafkaError : public std::runtime_error {
 public:
  explicit KafkaError(const std::string& what, bool permanent = false)
      : std::runtime_error(what), permanent_(permanent) {}

  bool permanent() const { return permanent_; }

 private:
  bool permanent_;
};

// Throws KafkaError for any error. `detail` is what librdkafka or the broker said of it.
void Ensure(rd_kafka_resp_err_t error, std::string_view action, const char* detail = nullptr);
// Takes over the error.
void Ensure(rd_kafka_error_t* error, std::string_view action);

// The text without the values of any secret properties.
std::string WithoutSecrets(std::string text, const KafkaOptions& options);

}  // namespace editq
