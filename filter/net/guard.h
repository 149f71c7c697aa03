#pragma once

#include <memory>
#include <optional>
#include <string>

#include "filter/config/serve_options.h"
#include "filter/net/tls.h"

namespace editq {

// Outside HTTP, a client gives the token on its first line, after this.
inline constexpr std::string_view kTokenLead = "editq-token ";
inline constexpr std::string_view kTokenRefusal = "editq: refused: the token is wrong or absent\n";
inline constexpr std::string_view kPlainRefusal = "editq: refused: this port needs TLS\n";

// What [tls] asks of connections. It belongs to one thread.
class Guard {
 public:
  // Both throw UsageError. New certificates and tokens apply to new connections. Returns false, and
  // changes nothing, if other ports would have TLS, which takes a restart.
  explicit Guard(const ServeOptions& options);
  bool Reload(const ServeOptions& options);

  // Itself, or null if connections of that kind are plain.
  const Guard* For(TlsUse use) const { return options_ && options_->Covers(use) ? this : nullptr; }

  const TlsContext& context() const { return *context_; }
  const std::string& token() const { return options_->token; }
  // Whether a client must prove who it is.
  bool authenticates() const { return !token().empty() || !options_->client_ca.empty(); }
  bool Accepts(std::string_view offered) const;
  double handshake_seconds() const { return handshake_seconds_; }

 private:
  std::optional<TlsOptions> options_;
  std::unique_ptr<TlsContext> context_;
  double handshake_seconds_;
};

}  // namespace editq
