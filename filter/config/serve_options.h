#pragma once

#include <optional>
#include <string>
#include <vector>

#include "filter/config/address.h"
#include "filter/config/mqtt_options.h"
#include "filter/config/tls_options.h"
#include "filter/formats/input_options.h"

namespace editq {

struct SerialLine {
  bool operator==(const SerialLine&) const = default;

  std::string device;
  unsigned baud = 0;
  unsigned data_bits = 8;
  char parity = 'N';  // Or 'E', or 'O'.
  unsigned stop_bits = 1;
};

// Where the daemon gets input, and how it reads what comes from there.
struct Source {
  enum class Kind : std::uint8_t { kListen, kConnect, kSerial, kWrite, kFollow };

  // Whether only a restart could turn one into the other.
  bool DiffersInPlace(const Source& other) const;

  Kind kind = Kind::kListen;
  Address address{};
  SerialLine line{};
  std::string route{};  // The path that takes POST.
  std::string files{};  // A path or a glob to follow.
  bool tls = true;      // If [tls] covers its kind.
  bool sends_token = false;
  InputOptions input{};
  std::vector<Value> own_settings{};  // Those of its [[source]] table, over those of [input].
};

struct ServeOptions {
  bool subscribes() const { return mqtt && !mqtt->subscribe.empty(); }
  bool has_sources() const { return !sources.empty() || !followed.empty() || subscribes(); }
  bool ReadsStdin() const { return read_stdin || !has_sources(); }
  // Throws UsageError if its parts don't go together.
  void Validate() const;

  std::vector<Source> sources;
  std::vector<Source> followed;
  bool read_stdin = false;
  std::optional<Address> publish;
  std::optional<Address> http;
  std::optional<TlsOptions> tls;
  std::optional<MqttOptions> mqtt;
  bool sync = false;
  std::size_t max_connections = 4096;
  std::size_t unfinished_bytes = std::size_t{64} << 20U;
  double connect_seconds = 10;
  std::size_t subscriber_bytes = std::size_t{16} << 20U;
  std::size_t metric_channels = 1000;
  double idle_seconds = 7 * 86400;
};

inline constexpr std::string_view kWriteRoute = "/write";

// The table [serve], and the tables [[source]].
void ReadServe(ServeOptions& options, const Value& table);
void ReadSources(ServeOptions& options, const Value& tables);

}  // namespace editq
