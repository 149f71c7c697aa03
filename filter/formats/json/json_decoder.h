#pragma once

#include <memory>

#include "filter/formats/decoder.h"

namespace editq {

// Reads JSON Lines. An object with a channel and a value is a record; in any other, each number is
// a sample of the channel that its key names.
std::unique_ptr<LineDecoder> MakeJsonDecoder(DecodeContext& context);

}  // namespace editq
