#pragma once

#include <stdexcept>

namespace editq {

// Wrong usage or configuration: exit status 2. Any other exception gives status 1.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// An input that can't be read at all, as opposed to one bad line in it.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Stored state that no run could have written.
class CheckpointError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void Require(bool holds, const char* what) {
  if (!holds) throw CheckpointError(what);
}

}  // namespace editq
