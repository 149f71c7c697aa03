#include "filter/config/address.h"

#include <cmath>

#include "filter/text/number.h"

namespace editq {

std::string Address::Text() const {
  return (host.find(':') == std::string::npos ? host : "[" + host + "]") + ":" +
         std::to_string(port);
}

Address ReadAddress(const Value& value) {
  const std::string text =
      value.kind == Value::Kind::kNumber ? NumberText(value.number) : value.Text();
  const std::size_t port_start = text.rfind(':') + 1;
  const double port = ReadNumber(text.substr(port_start)).value_or(-1);
  if (!(port >= 0 && port <= UINT16_MAX) || port != std::trunc(port))
    value.Refuse("HOST:PORT, or a port on loopback");
  Address address;
  address.port = static_cast<std::uint16_t>(port);
  if (port_start > 1) address.host = text.substr(0, port_start - 1);
  std::erase_if(address.host, [](char c) { return c == '[' || c == ']'; });
  return address;
}

}  // namespace editq
