#include "filter/config/tls_options.h"

#include <array>
#include <filesystem>

#include "filter/config/secret.h"
#include "filter/errors.h"

namespace editq {
namespace {

template <std::string TlsOptions::*kPath>
void SetPemPath(TlsOptions& options, const Value& value) {
  options.*kPath = std::filesystem::path(options.folder) / value.Text();
}

void SetToken(TlsOptions& options, const Value& value) {
  options.token = ReadSecret(value, options.folder);
}

void SetUses(TlsOptions& options, const Value& value) {
  constexpr std::array<std::string_view, 5> kNames{"listen", "connect", "publish", "http", "mqtt"};
  options.uses = 0;
  for (const Value& use : value.Items()) options.uses |= 1U << use.ChoiceIndex(kNames);
}

}  // namespace

void ReadTls(TlsOptions& options, const Value& table) {
  using O = TlsOptions;
  static const Keys<O> kKeys{
      {"certificate", SetPemPath<&O::certificate>},
      {"key", SetPemPath<&O::key>},
      {"ca", SetPemPath<&O::ca>},
      {"client_ca", SetPemPath<&O::client_ca>},
      {"token", SetToken},
      {"token_file", SetToken},
      {"token_env", SetToken},
      {"server_name", [](O& o, const Value& v) { o.server_name = v.Text(); }},
      {"verify", [](O& o, const Value& v) { o.verify = v.Boolean(); }},
      {"use", SetUses},
  };
  kKeys.SetAll(options, table);
  if (options.certificate.empty() != options.key.empty())
    throw UsageError(table.place + ": [tls] needs both certificate and key, or neither");
  if (options.key.find("-----BEGIN") != std::string::npos)
    throw UsageError(table.place + ": key must be the path of a file, and not the key itself");
}

}  // namespace editq
