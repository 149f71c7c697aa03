#pragma once

#include "filter/engine/step.h"

namespace editq {

// The input of `filter`.
class Feed {
 public:
  virtual ~Feed() = default;

  // Returns within a few hundredths of a second, with or without a batch.
  virtual Step Next() = 0;
  // Reads no further: Next gives what is at hand, and then ends.
  virtual void Stop() = 0;
  // Whether Stop came before the end of input that has one.
  virtual bool cut_short() const = 0;
};

}  // namespace editq
