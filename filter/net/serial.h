#pragma once

#include "filter/config/serve_options.h"
#include "filter/net/call.h"

namespace editq {

// Opens the port for raw bytes, with no flow control, and for this process alone.
Call::Outcome OpenSerialLine(asio::io_context& io, const SerialLine& line);

}  // namespace editq
