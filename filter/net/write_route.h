// POST /write, in the terms that InfluxDB's clients expect.
#pragma once

#include <optional>

#include "filter/net/http_server.h"

namespace editq {

// The source's route for a path. InfluxDB 2's clients add /api/v2/write to the URL they are given.
std::string RouteOf(std::string_view path);

// Takes the unit of times from the query. Returns the answer if it can't be used.
std::optional<HttpReply> ApplyWriteQuery(std::string_view query, InputOptions& options);

HttpReply WriteError(unsigned status, std::string_view cause);
HttpReply WriteOutcome(bool read_to_end, const RejectLog::Source& source);

}  // namespace editq
