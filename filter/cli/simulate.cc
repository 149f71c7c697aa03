#include <fmt/core.h>

#include <array>
#include <thread>

#include "filter/cli/command.h"
#include "filter/errors.h"
#include "filter/io/clock.h"
#include "filter/io/file.h"
#include "filter/simulation/simulator.h"
#include "filter/text/number.h"
#include "filter/text/time/time_reader.h"

namespace editq {
namespace {

constexpr std::size_t kWriteBytes = std::size_t{128} << 10U;

double Share(const Arguments& arguments, std::string_view flag, double otherwise) {
  const double share = arguments.Number(flag, otherwise);
  if (!(share >= 0 && share < 1)) arguments.All(flag).back().Refuse("a share, from 0 to below 1");
  return share;
}

SimulationOptions ReadOptions(const Arguments& arguments) {
  SimulationOptions options;
  options.seed = arguments.Count("--seed", options.seed);
  options.channels = arguments.Count("--channels", options.channels, 1, 1'000'000);
  if (const std::optional<Value> interval = arguments.Get("--interval")) {
    options.interval = std::llround(interval->Seconds() * kSecond);
    if (options.interval <= 0) interval->Refuse("above 0");
  }
  if (const std::optional<Value> start = arguments.Get("--start")) {
    std::string cause;
    const std::optional<Nanoseconds> time = start->text == "now"
                                                ? WallTime() / kSecond * kSecond
                                                : TimeReader({}).ReadAny(start->text, cause);
    if (!time || *time < 0) start->Refuse("a time since 1970, or now");
    options.start = *time;
  }
  options.jitter = Share(arguments, "--jitter", options.jitter);
  options.spikes = Share(arguments, "--spikes", options.spikes);
  options.dropouts = Share(arguments, "--dropouts", options.dropouts);
  options.wild = Share(arguments, "--wild", options.wild);
  options.steps = Share(arguments, "--steps", options.steps);
  return options;
}

void WriteTruth(const Simulator& simulator, File& file) {
  constexpr std::array<std::string_view, 5> kFaults{"", "spike", "dropout", "wild", "step"};
  for (std::size_t i = 0; i < simulator.names().size(); ++i) {
    const Simulator::Reading& reading = simulator.readings()[i];
    if (reading.fault == Simulator::Fault::kNone) continue;
    file.Write(fmt::format("{},{},{},{}\n", TimeText(simulator.time()), simulator.names()[i],
                           kFaults[static_cast<std::size_t>(reading.fault)],
                           NumberText(reading.truth)));
  }
}

int RunSimulate(const Arguments& arguments) {
  const SimulationOptions options = ReadOptions(arguments);
  const auto format =
      Value::Word("--to", arguments.Text("--to", "table")).Choice<Format>(kFormatNames);
  const double speed = arguments.Number("--speed", 0);
  if (!(speed >= 0)) throw UsageError("--speed must not be negative");
  const auto most = static_cast<std::size_t>((INT64_MAX - options.start) / options.interval);
  const std::size_t asked = arguments.Count("--rows", 1000);
  const std::size_t rows = asked == 0 ? most : std::min(asked, most);

  File output = OpenOutput(arguments);
  std::optional<File> truth;
  if (arguments.Has("--truth")) {
    truth.emplace(arguments.Text("--truth"), File::Mode::kReplace)
        .Write("time,channel,fault,true_value\n");
  }
  Simulator simulator(options);
  Bytes out;
  const auto flush = [&] {
    simulator.Finish(out);
    output.Write(out.view());
    out.clear();
  };
  simulator.WriteHead(format, out);
  const std::int64_t began = SteadyTime();
  for (std::size_t row = 0; row < rows; ++row) {
    simulator.Advance();
    const double due =
        speed > 0 ? static_cast<double>(simulator.time() - options.start) / speed : 0;
    if (const double wait = due > 0 ? due - static_cast<double>(SteadyTime() - began) : 0;
        wait > 0) {
      flush();
      std::this_thread::sleep_for(std::chrono::duration<double, std::nano>(wait));
    }
    simulator.WriteRow(format, out);
    if (truth) WriteTruth(simulator, *truth);
    if (out.size() >= kWriteBytes) flush();
  }
  flush();
  return 0;
}

}  // namespace

Command SimulateCommand() {
  return {"simulate",
          "Write a seeded feed with planted faults",
          Command::Files::kNone,
          "",
          {{"--rows", "N", "Rows to write; 0 never ends (1000)"},
           {"--channels", "N", "Channels (4)"},
           {"--seed", "N", "The same seed gives the same feed (1)"},
           {"--interval", "DURATION", "Between rows (1s)"},
           {"--start", "TIME", "The first row's time, or now (2024-01-01)"},
           {"--jitter", "SHARE", "Move each time by up to this share of the interval (0)"},
           {"--spikes", "SHARE", "Samples at which a spike of 1 to 3 starts (0.002)"},
           {"--dropouts", "SHARE", "Samples that are missing (0)"},
           {"--wild", "SHARE", "Samples that read 999.9 (0)"},
           {"--steps", "SHARE", "Samples at which the level really shifts (0)"},
           {"--speed", "FACTOR", "Pace the rows: 1 is real time (as fast as possible)"},
           {"--to", "FORMAT", "table, records, jsonl, influx or proto (table)"},
           {"-o,--output", "FILE", "Write to FILE (stdout)"},
           {"--truth", "FILE", "List the planted faults in FILE"}},
          {"editq simulate --rows 500 --dropouts 0.01 | editq filter",
           "editq simulate --rows 0 --start now --interval 100ms --speed 1"},
          RunSimulate};
}

}  // namespace editq
