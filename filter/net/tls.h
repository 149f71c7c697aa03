// TLS over a non-blocking descriptor. A build without OpenSSL has no_tls.cc in place of tls.cc.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "filter/config/tls_options.h"

namespace editq {

inline constexpr std::string_view kSpeaksNoTls = "it does not speak TLS";

class TlsSession {
 public:
  enum class Status : std::uint8_t { kDone, kWantsRead, kWantsWrite, kEnded, kBroken };

  virtual ~TlsSession() = default;

  virtual Status Handshake() = 0;
  // Both add to `count` the bytes that they have moved.
  virtual Status Read(std::span<char> bytes, std::size_t& count) = 0;
  virtual Status Write(std::span<const char> bytes, std::size_t& count) = 0;
  // Tells the peer that nothing was cut off, if that can be done at once.
  virtual void End() = 0;

  // After kBroken: why, if TLS has refused something. Empty if the connection was only lost.
  virtual const std::string& refusal() const = 0;
};

class TlsContext {
 public:
  virtual ~TlsContext() = default;

  virtual std::unique_ptr<TlsSession> Accept(int descriptor) const = 0;
  virtual std::unique_ptr<TlsSession> Connect(int descriptor, const std::string& host) const = 0;
};

// Reads the files. Throws UsageError.
std::unique_ptr<TlsContext> MakeTlsContext(const TlsOptions& options);

}  // namespace editq
