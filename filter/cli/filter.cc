#include <atomic>
#include <csignal>

#include "filter/cli/command.h"
#include "filter/engine/drivers/closing.h"
#include "filter/engine/drivers/filter_run.h"
#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {
namespace {

std::atomic<bool> stop_requested = false;

// The first signal winds the run down. A second, as when the output is stuck, ends it.
void StopOnSignals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_requested = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND);
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGINT, &action, nullptr);
  // Under nohup, a hang-up stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
}

int RunFilter(const Arguments& arguments) {
  const DrainsStdout drains;
  const Config config = arguments.config.Load();
  const bool follow = arguments.Has("--follow");
  if (follow && arguments.files.empty()) throw UsageError("--follow needs a file or a glob");
  FilterRun run(config, arguments.files, follow);
  StopOnSignals();
  run.Run(stop_requested);

  const Pipeline& pipeline = run.engine().pipeline();
  const RejectLog& log = run.log();
  SayClosing(run.engine(), log, run.ledger());
  if (run.cut_short()) throw std::runtime_error("stopped by a signal, before the end of the input");
  if (pipeline.channels().size() == 0 && pipeline.tally().samples() == 0 && !stop_requested)
    throw InputError("nothing readable in the input");
  if (log.rejects() > 0 && !log.keeps_lines()) Inform("--rejects FILE keeps the rejected lines");
  if (log.lost_lines())
    throw std::runtime_error("rejected lines are missing from " + config.rejects_path);
  return config.strict && log.has_bad_lines() ? 1 : 0;
}

}  // namespace

Command FilterCommand() {
  return {"filter",
          "Flag every sample of files or a pipe, and replace the bad ones",
          Command::Files::kAny,
          "Files to read, in order, as one feed (stdin)",
          Options{{"--follow", "",
                   "Go on as the files grow, rotate or are replaced; FILE may be a glob"}} +
              StreamFlags(),
          {"editq filter station.csv -o clean.csv",
           "editq filter --range temp=-40:60 --missing 7999 --to records < logger.dat",
           "editq filter --follow 'logs/*.dat' --state state -o clean.csv"},
          RunFilter};
}

}  // namespace editq
