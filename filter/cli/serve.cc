#include "filter/cli/command.h"
#include "filter/net/daemon.h"

namespace editq {
namespace {

int RunServe(const Arguments& arguments) {
  const DrainsStdout drains;
  Config config = arguments.config.Load();
  const auto serve = config.kafka ? ServeKafka : Serve;
  return serve(arguments.config, std::move(config));
}

}  // namespace

Command ServeCommand() {
  return {"serve",
          "Run the filter as a daemon, on live feeds",
          Command::Files::kNone,
          "",
          Options{{"--listen", "HOST:PORT", "Take senders' connections; a bare port is on loopback",
                   "serve.listen"},
                  {"--connect", "HOST:PORT", "Call an instrument, and call again when it drops",
                   "serve.connect"},
                  {"--stdin", "", "Read stdin as well (it is read if there is no other input)",
                   "serve.stdin"},
                  {"--publish", "HOST:PORT", "Copy the output to subscribers", "serve.publish"},
                  {"--http", "HOST:PORT", "Serve live traces at /, and /healthz and /metrics",
                   "serve.http"}} +
              StreamFlags(),
          {"editq serve --listen 7400 --to records -o verdicts.csv --state state --http 7480",
           "editq serve --connect 192.0.2.7:4001 --names temp,rh --stamp arrival"},
          RunServe};
}

}  // namespace editq
