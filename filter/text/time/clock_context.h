#pragma once

#include "filter/text/time/calendar.h"
#include "filter/text/time/stamp.h"

namespace editq {

// What a source's times so far say about those of its next connection or file.
struct ClockContext {
  DateOrder order = DateOrder::kUnknown;
  // These tell which of autumn's two equal hours comes next.
  Nanoseconds last = INT64_MIN;
  Nanoseconds step = 0;
};

}  // namespace editq
