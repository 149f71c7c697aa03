#include "filter/cli/command.h"
#include "filter/errors.h"
#include "filter/net/daemon.h"

namespace editq {
namespace {

int RunServe(const Arguments& arguments) {
  const DrainsStdout drains;
  if (arguments.Has("--follow") == arguments.files.empty())
    throw UsageError("--follow goes with files or globs, and those with --follow");
  ConfigSource source = arguments.config;
  for (const std::string& files : arguments.files) {
    source.overrides.push_back({"serve", Value::Word("--follow", files), {}});
    source.overrides.back().value.key = "follow";
  }
  Config config = source.Load();
  const auto serve = config.kafka ? ServeKafka : Serve;
  return serve(source, std::move(config));
}

}  // namespace

Command ServeCommand() {
  return {
      "serve",
      "Run the filter as a daemon, on live feeds",
      Command::Files::kAny,
      "With --follow: files, or globs",
      Options{{"--listen", "HOST:PORT", "Take senders' connections; a bare port is on loopback",
               "serve.listen"},
              {"--connect", "HOST:PORT", "Call an instrument, and call again when it drops",
               "serve.connect"},
              {"--serial", "DEVICE:BAUD",
               "Read a serial port, and open it again if it is unplugged", "serve.serial"},
              {"--follow", "", "Read each FILE as it grows, rotates or is replaced"},
              {"--stdin", "", "Read stdin as well (it is read if there is no other input)",
               "serve.stdin"},
              {"--publish", "HOST:PORT", "Copy the output to subscribers", "serve.publish"},
              {"--http", "HOST:PORT", "Serve live traces at /, and /healthz and /metrics",
               "serve.http"},
              {"--write", "", "Take data by POST /write there, as InfluxDB does", "serve.write"}} +
          StreamFlags(),
      {"editq serve --listen 7400 --to records -o verdicts.csv --state state --http 7480",
       "editq serve --connect 192.0.2.7:4001 --names temp,rh --stamp arrival",
       "editq serve --serial /dev/ttyUSB0:9600 --names temp,rh --stamp arrival",
       "editq serve --follow 'logs/*.dat' --to records -o verdicts.csv --state state"},
      RunServe};
}

}  // namespace editq
