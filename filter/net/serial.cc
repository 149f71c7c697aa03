#include "filter/net/serial.h"

#include <fcntl.h>
#include <sys/file.h>

#include <boost/asio/serial_port.hpp>

namespace editq {

Call::Outcome OpenSerialLine(asio::io_context& io, const SerialLine& line) {
  using Port = asio::serial_port;
  Port port(io);
  ErrorCode error;
  port.open(line.device, error);
  if (error == asio::error::access_denied)
    return {.cause = error.message() + " (on Debian, the group dialout may read serial ports)"};
  if (error.value() == ENOTTY) return {.cause = "it is not a serial port"};
  // Two readers would each get some of the bytes.
  if (!error && flock(port.native_handle(), LOCK_EX | LOCK_NB) != 0)
    return {.cause = "another program has it open"};
  const auto set = [&](const auto& option) {
    if (!error) port.set_option(option, error);
  };
  set(Port::baud_rate(line.baud));
  set(Port::character_size(line.data_bits));
  set(Port::parity(line.parity == 'N'   ? Port::parity::none
                   : line.parity == 'E' ? Port::parity::even
                                        : Port::parity::odd));
  set(Port::stop_bits(line.stop_bits == 2 ? Port::stop_bits::two : Port::stop_bits::one));
  set(Port::flow_control(Port::flow_control::none));
  if (error) return {.cause = error.message()};
  // A byte that was damaged on the line must spoil its record: dropped, it would change a number.
  termios settings{};
  tcgetattr(port.native_handle(), &settings);
  settings.c_iflag = (settings.c_iflag & ~tcflag_t{IGNPAR | PARMRK}) | INPCK;
  tcsetattr(port.native_handle(), TCSANOW, &settings);
  const int descriptor = fcntl(port.native_handle(), F_DUPFD_CLOEXEC, 0);
  if (descriptor < 0) return {.cause = "out of file descriptors"};
  return {.wire = std::make_shared<Wire>(io, descriptor)};
}

}  // namespace editq
