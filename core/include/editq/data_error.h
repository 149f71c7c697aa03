#pragma once

#include <stdexcept>

namespace editq {

// Thrown when a method can't be applied to the data or the options it was given. The message
// names the cause in the user's terms.
class DataError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace editq
