#pragma once

#include "filter/config/config.h"

namespace editq {

// Throws UsageError for whatever would keep a Kafka worker from starting with this configuration,
// as far as that shows without a broker. In a build without Kafka it does nothing.
void CheckKafka(const Config& config);

}  // namespace editq
