#pragma once

#include <cstdint>
#include <string>

#include "filter/model/value.h"

namespace editq {

enum class TlsUse : std::uint8_t { kListen, kConnect, kPublish, kHttp, kMqtt };

// The files are PEM.
struct TlsOptions {
  bool Covers(TlsUse use) const { return ((uses >> static_cast<unsigned>(use)) & 1U) != 0; }

  std::string folder;  // The configuration file's.
  std::string certificate;
  std::string key;
  std::string ca;         // Vouches for those that editq calls. If empty, the system's do.
  std::string client_ca;  // If set, whoever calls editq needs a certificate from it.
  std::string token;      // If set, they need that.
  std::string server_name;
  bool verify = true;
  unsigned uses = ~0U;
};

void ReadTls(TlsOptions& options, const Value& table);

}  // namespace editq
