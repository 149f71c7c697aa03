// NMEA 0183, as ships' and weather instruments send it.
#pragma once

#include <memory>
#include <string_view>

#include "filter/formats/decoder.h"

namespace editq {

// Whether the first lines are sentences, each perhaps after a logger's time.
bool StartsAsNmea(std::string_view lines);

// Its batches are records. `lines` are the first, in which it looks for the date and the time; it
// is null if it needs more of them. Throws InputError if they have no time.
std::unique_ptr<LineDecoder> MakeNmeaDecoder(DecodeContext& context, std::string_view lines,
                                             Patience patience);

}  // namespace editq
