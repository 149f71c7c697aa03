#pragma once

#include "filter/cli/command.h"
#include "filter/engine/sources/file_feed.h"

namespace editq {

// A command's files, for a run that is of that feed alone.
struct WholeFeed {
  explicit WholeFeed(const Arguments& arguments)
      : config(arguments.config.Load()),
        directory(config.max_channels),
        files(arguments.files, config.input, directory, log,
              {config.rejects_path, arguments.Text("--output")}) {
    log.Open(config.rejects_path, File::Mode::kReplace);
  }

  // Nobody waits for these verdicts, so even a pipe is judged as a file is.
  void ReadInto(auto& run) {
    for (Step step; !step.end;) {
      step = files.Next();
      run.Add(std::move(step.batch));
    }
  }
  int ExitStatus() const { return config.strict && log.has_bad_lines() ? 1 : 0; }

  const Config config;
  ChannelDirectory directory;
  RejectLog log;
  FileFeed files;
};

}  // namespace editq
