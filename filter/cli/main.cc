#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdlib>

#include "core/kernels/kernels.h"
#include "filter/cli/command.h"
#include "filter/errors.h"
#include "filter/io/file.h"
#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

void Declare(const Command& command, CLI::App& app) {
  CLI::App& sub = *app.add_subcommand(std::string(command.name), std::string(command.summary));
  if (command.files != Command::Files::kNone) {
    CLI::Option* files =
        sub.add_option("FILE")->description(std::string(command.files_help))->type_name("");
    if (command.files == Command::Files::kAny)
      files->expected(0, -1)->allow_extra_args()->take_all();
  }
  for (const Option& option : command.options) {
    CLI::Option* added = option.value.empty() ? sub.add_flag(std::string(option.flag))
                                              : sub.add_option(std::string(option.flag));
    added->description(std::string(option.help))->required(option.required);
    added->option_text(std::string(option.value) + (option.required ? " (required)" : ""));
    added->take_all();  // Where a repeat can't add to the first, the last one counts.
  }
  std::string footer = "Examples:";
  for (const std::string_view example : command.examples) footer.append("\n  ").append(example);
  sub.footer(footer);
}

Arguments Collect(const Command& command, const CLI::App& sub) {
  Arguments arguments;
  if (command.files != Command::Files::kNone) arguments.files = sub.get_option("FILE")->results();
  for (const Option& option : command.options) {
    for (const std::string& word : sub.get_option(std::string(option.long_flag()))->results())
      arguments.Add(option, word);
  }
  return arguments;
}

void ChooseKernels() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has started.
  const char* name = std::getenv("EDITQ_KERNELS");
  if (name == nullptr || *name == 0 || UseKernels(name)) return;
  std::string names = "scalar";
  for (const Kernels& kernels : VectorKernels()) names.append(", ").append(kernels.name);
  throw UsageError("EDITQ_KERNELS is " + Quoted(name) + ", but this CPU runs only " + names);
}

int Run(int argc, char** argv) {
  ChooseKernels();
  const std::vector<Command> commands = AllCommands();
  CLI::App app("editq flags and repairs bad samples in instrument feeds.", "editq");
  app.get_formatter()->column_width(34);
  app.set_version_flag(
      "--version", "editq " EDITQ_VERSION " (" + std::string(ActiveKernels().name) + " kernels)");
  app.require_subcommand(0, 1);
  for (const Command& command : commands) Declare(command, app);
  app.footer("Examples:\n  editq filter station.csv -o clean.csv\n  editq filter --help");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const std::string name =
        app.get_subcommands().empty() ? "" : " " + app.get_subcommands()[0]->get_name();
    throw UsageError(std::string(error.what()) + "; see editq" + name + " --help");
  }
  for (const Command& command : commands) {
    const CLI::App& sub = *app.get_subcommand(std::string(command.name));
    if (!sub.parsed()) continue;
    const Arguments arguments = Collect(command, sub);
    SetLogStyle({.quiet = arguments.Has("--quiet"), .levels = arguments.Has("--log-levels")});
    GuardInputs(command, arguments);
    return command.run(arguments);
  }
  throw UsageError("name a command\n\n" + app.help());
}

}  // namespace

std::vector<Command> AllCommands() {
  return {FilterCommand(),  ServeCommand(),    SendCommand(),     FitCommand(),   EsdCommand(),
          RegressCommand(), LeverageCommand(), TankCommand(),     CheckCommand(), SuggestCommand(),
          ReportCommand(),  AuditCommand(),    SimulateCommand(), ManualCommand()};
}

}  // namespace editq

int main(int argc, char** argv) {
  // Both then show as errors of the write.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  try {
    return editq::Run(argc, argv);
  } catch (const editq::OutputClosed&) {
    return 0;
  } catch (const editq::UsageError& error) {
    editq::Complain(error.what());
    return editq::kWrongUsage;
  } catch (const std::bad_alloc&) {
    editq::Complain("out of memory");
    return editq::kFailed;
  } catch (const std::exception& error) {
    editq::Complain(error.what());
    return editq::kFailed;
  }
}
