#include "filter/net/guard.h"

namespace editq {

Guard::Guard(const ServeOptions& options)
    : options_(options.tls),
      context_(options_ ? MakeTlsContext(*options_) : nullptr),
      handshake_seconds_(options.connect_seconds) {}

bool Guard::Reload(const ServeOptions& options) {
  if ((options_ ? options_->uses : 0) != (options.tls ? options.tls->uses : 0)) return false;
  *this = Guard(options);
  return true;
}

// The time that it takes doesn't tell how much was right.
bool Guard::Accepts(std::string_view offered) const {
  const std::string& right = token();
  if (right.empty()) return true;
  volatile std::size_t difference = offered.size() ^ right.size();
  for (std::size_t i = 0; i < offered.size(); ++i)
    difference = difference | static_cast<unsigned char>(offered[i] ^ right[i % right.size()]);
  return difference == 0;
}

}  // namespace editq
