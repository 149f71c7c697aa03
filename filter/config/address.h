#pragma once

#include <cstdint>
#include <string>

#include "filter/model/value.h"

namespace editq {

struct Address {
  bool operator==(const Address&) const = default;
  std::string Text() const;

  std::string host = "127.0.0.1";
  std::uint16_t port = 0;
};

// HOST:PORT, [IPV6]:PORT, or a port on loopback.
Address ReadAddress(const Value& value);

}  // namespace editq
