// Stands in for the folder kafka/ in a build without librdkafka.
#include "filter/errors.h"
#include "filter/net/daemon.h"
#include "filter/net/kafka/check.h"

namespace editq {

void CheckKafka(const Config& /*config*/) {}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the real one keeps its configuration.
int ServeKafka(const ConfigSource& /*source*/, Config /*config*/) {
  throw UsageError(
      "this editq was built without Kafka: install librdkafka-dev, and build it again");
}

}  // namespace editq
