// Stands in for tls.cc in a build without OpenSSL.
#include "filter/errors.h"
#include "filter/net/tls.h"

namespace editq {

std::unique_ptr<TlsContext> MakeTlsContext(const TlsOptions& /*options*/) {
  throw UsageError("this editq was built without TLS: install libssl-dev, and build it again");
}

}  // namespace editq
