#pragma once

#include "filter/config/config.h"

namespace editq {

// Runs `editq serve` until a signal ends it or, if stdin is its only input, that ends. Returns the
// exit status.
int Serve(const ConfigSource& source, Config config);

// Runs `editq serve` as a member of a Kafka consumer group, until a signal ends it. Returns the
// exit status. In a build without Kafka it throws UsageError.
int ServeKafka(const ConfigSource& source, Config config);

}  // namespace editq
