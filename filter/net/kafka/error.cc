#include "filter/net/kafka/error.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "filter/net/kafka/client.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::array kPermanentErrors{RD_KAFKA_RESP_ERR__AUTHENTICATION,
                                      RD_KAFKA_RESP_ERR__UNSUPPORTED_FEATURE,
                                      RD_KAFKA_RESP_ERR__AUTO_OFFSET_RESET,
                                      RD_KAFKA_RESP_ERR_SASL_AUTHENTICATION_FAILED,
                                      RD_KAFKA_RESP_ERR_UNSUPPORTED_SASL_MECHANISM,
                                      RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED,
                                      RD_KAFKA_RESP_ERR_GROUP_AUTHORIZATION_FAILED,
                                      RD_KAFKA_RESP_ERR_CLUSTER_AUTHORIZATION_FAILED,
                                      RD_KAFKA_RESP_ERR_TRANSACTIONAL_ID_AUTHORIZATION_FAILED,
                                      RD_KAFKA_RESP_ERR_UNSUPPORTED_VERSION,
                                      RD_KAFKA_RESP_ERR_UNSUPPORTED_FOR_MESSAGE_FORMAT,
                                      RD_KAFKA_RESP_ERR_UNSUPPORTED_COMPRESSION_TYPE,
                                      RD_KAFKA_RESP_ERR_TOPIC_EXCEPTION,
                                      RD_KAFKA_RESP_ERR_INVALID_CONFIG,
                                      RD_KAFKA_RESP_ERR_POLICY_VIOLATION,
                                      RD_KAFKA_RESP_ERR_INVALID_TRANSACTION_TIMEOUT,
                                      RD_KAFKA_RESP_ERR_INVALID_SESSION_TIMEOUT,
                                      RD_KAFKA_RESP_ERR_INVALID_GROUP_ID,
                                      RD_KAFKA_RESP_ERR_INCONSISTENT_GROUP_PROTOCOL,
                                      RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE,
                                      RD_KAFKA_RESP_ERR_RECORD_LIST_TOO_LARGE,
                                      RD_KAFKA_RESP_ERR_INVALID_RECORD};

bool IsSecret(std::string_view name) {
  return std::ranges::any_of(
      std::array{"password", "secret", "token", "pem", "jaas", "oauthbearer.config", "username"},
      [name](const char* word) { return name.find(word) != std::string_view::npos; });
}

}  // namespace

void Ensure(rd_kafka_resp_err_t error, std::string_view action, const char* detail) {
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) return;
  std::string cause = rd_kafka_err2str(error);
  if (detail != nullptr && *detail != 0) {
    const bool has_cause = std::string_view(detail).find(cause) != std::string_view::npos;
    cause = has_cause ? detail : cause + ": " + detail;
  }
  throw KafkaError(fmt::format("cannot {}: {}", action, cause),
                   std::ranges::count(kPermanentErrors, error) > 0);
}

void Ensure(rd_kafka_error_t* error, std::string_view action) {
  if (error == nullptr) return;
  const OwnedError owned(error);
  Ensure(rd_kafka_error_code(error), action, rd_kafka_error_string(error));
}

std::string WithoutSecrets(std::string text, const KafkaOptions& options) {
  for (const KafkaProperties* properties :
       {&options.common, &options.consumer, &options.producer}) {
    for (const auto& [name, value] : *properties) {
      if (!IsSecret(name) || value.empty()) continue;
      for (std::size_t at = 0; (at = text.find(value, at)) != std::string::npos; at += 3)
        text.replace(at, value.size(), "***");
    }
  }
  return Printable(text);
}

}  // namespace editq
