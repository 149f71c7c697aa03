#include "filter/config/serve_options.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <set>

#include "filter/errors.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// In the order of Source::Kind.
constexpr std::array<std::string_view, 5> kSourceKeys{"listen", "connect", "serial", "write",
                                                      "follow"};

// From the right, since a name under /dev/serial/by-path has colons of its own.
SerialLine ReadSerialLine(const Value& value) {
  SerialLine line;
  std::vector<std::string> parts = Split(value.Text(), ':');
  if (const std::string frame = parts.empty() ? "" : Lower(parts.back());
      frame.size() == 3 && frame[0] >= '5' && frame[0] <= '8' &&
      IsOneOf(frame.substr(1), "n1 n2 e1 e2 o1 o2")) {
    line.data_bits = static_cast<unsigned>(frame[0] - '0');
    line.parity = static_cast<char>(frame[1] - 'a' + 'A');
    line.stop_bits = static_cast<unsigned>(frame[2] - '0');
    parts.pop_back();
  }
  constexpr std::string_view kRates =
      "50 75 110 134 150 200 300 600 1200 1800 2400 4800 9600 19200 38400 57600 115200 230400 "
      "460800 500000 576000 921600 1000000 1152000 2000000 3000000 3500000 4000000";
  if (parts.size() < 2 || parts[0].empty() || !IsOneOf(parts.back(), kRates))
    value.Refuse(
        "DEVICE:BAUD with a standard rate, as in /dev/ttyUSB0:9600 or /dev/ttyS0:1200:7E1");
  line.baud = static_cast<unsigned>(std::stoul(parts.back()));
  parts.pop_back();
  line.device = Join(parts, ":");
  return line;
}

// Empty for `false`.
std::string ReadRoute(const Value& value) {
  if (value.kind != Value::Kind::kText) return std::string(value.Boolean() ? kWriteRoute : "");
  if (!value.text.starts_with(std::string(kWriteRoute) + "/") && value.text != kWriteRoute)
    value.Refuse("true, or a path such as \"/write/north\"");
  return value.text;
}

// The key of `place` gives the kind.
void AddSource(ServeOptions& options, Source source, const Value& place) {
  using enum Source::Kind;
  source.kind =
      static_cast<Source::Kind>(std::ranges::find(kSourceKeys, place.key) - kSourceKeys.begin());
  if (source.kind == kListen || source.kind == kConnect) source.address = ReadAddress(place);
  if (source.kind == kSerial) source.line = ReadSerialLine(place);
  if (source.kind == kFollow) source.files = place.Text();
  if (source.kind == kWrite) source.route = ReadRoute(place);
  if (source.kind == kWrite && source.route.empty()) return;
  (source.kind == kFollow ? options.followed : options.sources).push_back(std::move(source));
}

void AddAddresses(ServeOptions& options, const Value& addresses) {
  for (Value address : addresses.Items()) {
    address.key = addresses.key;
    AddSource(options, {}, address);
  }
}

// A word from the command line is one path, whatever commas it has.
void AddPaths(ServeOptions& options, const Value& paths) {
  for (const Value& path : paths.kind == Value::Kind::kList ? paths.items : std::vector{paths})
    AddSource(options, {}, path);
}

}  // namespace

bool Source::DiffersInPlace(const Source& other) const {
  return kind != other.kind || address != other.address || line != other.line ||
         route != other.route || tls != other.tls || sends_token != other.sends_token;
}

void ReadServe(ServeOptions& options, const Value& table) {
  static const Keys<ServeOptions> kKeys{
      {"follow", AddPaths},
      {"listen", AddAddresses},
      {"connect", AddAddresses},
      {"serial", AddPaths},
      {"write", AddPaths},
      {"stdin", [](ServeOptions& o, const Value& v) { o.read_stdin = v.Boolean(); }},
      {"publish", [](ServeOptions& o, const Value& v) { o.publish = ReadAddress(v); }},
      {"http", [](ServeOptions& o, const Value& v) { o.http = ReadAddress(v); }},
  };
  kKeys.SetAll(options, table);
}

void ReadSources(ServeOptions& options, const Value& tables) {
  for (const Value& table : tables.Items()) {
    Source source;
    std::vector<Value> places;
    for (const Value& member : table.Members()) {
      if (member.key == "tls") {
        source.tls = member.Boolean();
      } else if (member.key == "send_token") {
        source.sends_token = member.Boolean();
      } else {
        const bool is_place = std::ranges::count(kSourceKeys, member.key) > 0;
        (is_place ? places : source.own_settings).push_back(member);
      }
    }
    if (places.size() != 1) {
      throw UsageError(
          table.place +
          ": a source needs either listen or connect, or else follow, serial or write");
    }
    AddSource(options, std::move(source), places[0]);
  }
}

void ServeOptions::Validate() const {
  const auto covered = [this](TlsUse use) { return tls && tls->Covers(use); };
  bool listens = (publish && covered(TlsUse::kPublish)) || (http && covered(TlsUse::kHttp));
  std::set<std::string> routes;
  for (const Source& source : sources) {
    listens =
        listens || (source.kind == Source::Kind::kListen && source.tls && covered(TlsUse::kListen));
    if (source.sends_token && !(source.tls && covered(TlsUse::kConnect) && !tls->token.empty()))
      throw UsageError("send_token needs a token under [tls], and a source that uses TLS");
    if (source.kind != Source::Kind::kWrite) continue;
    if (!http) throw UsageError("POST " + source.route + " needs an address: give --http");
    if (!routes.insert(source.route).second)
      throw UsageError("two sources take POST " + source.route + ": give each a path of its own");
  }
  if (listens && tls->certificate.empty()) {
    throw UsageError(
        "listening with [tls] needs its certificate and key; `use` can leave ports without TLS");
  }
}

}  // namespace editq
