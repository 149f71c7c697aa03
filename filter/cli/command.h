// What a subcommand tells the parser, and what it gets back. The help text, the manual page and
// the shell completion all come from the same descriptions.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/config/config.h"
#include "filter/io/file.h"
#include "filter/model/value.h"

namespace editq {

struct Option {
  std::string_view flag;   // "--window", or "-o,--output".
  std::string_view value;  // Such as "N". Empty for a switch.
  std::string_view help;
  std::string_view setting{};  // The configuration's "table.key" that it overrides, if any.
  bool required = false;

  std::string_view long_flag() const { return flag.substr(flag.find("--")); }
};
using Options = std::vector<Option>;

struct AnalysisHost;

struct Arguments {
  void Add(const Option& option, const std::string& word);

  bool Has(std::string_view flag) const { return given.contains(flag); }
  std::vector<Value> All(std::string_view flag) const;
  std::optional<Value> Get(std::string_view flag) const;
  std::string Text(std::string_view flag, std::string_view otherwise = {}) const;
  double Number(std::string_view flag, double otherwise) const;
  std::size_t Count(std::string_view flag, std::size_t otherwise, std::size_t least = 0,
                    std::size_t most = std::size_t{1} << 40U) const;

  std::vector<std::string> files;
  std::map<std::string, std::vector<std::string>, std::less<>> given;
  ConfigSource config;
  AnalysisOptions analysis;  // What the options with a setting in "analysis" say.
  AnalysisHost* host = nullptr;
};

struct Command {
  enum class Files : std::uint8_t { kNone, kOne, kAny };

  std::string_view name;
  std::string_view summary;
  Files files;
  std::string_view files_help;
  Options options;
  std::vector<std::string_view> examples;
  int (*run)(const Arguments&);
};

Options operator+(Options a, const Options& b);

// Options that several commands share.
Options InputFlags();
Options CheckFlags();
Options StreamFlags();
Options AnalysisFlags();

Command FilterCommand();
Command ServeCommand();
Command SendCommand();
Command FitCommand();
Command EsdCommand();
Command RegressCommand();
Command LeverageCommand();
Command TankCommand();
Command CheckCommand();
Command SuggestCommand();
Command ReportCommand();
Command AuditCommand();
Command SimulateCommand();
Command ManualCommand();

std::vector<Command> AllCommands();

// Throws UsageError if an output would replace an input.
void GuardInputs(const Command& command, const Arguments& arguments);

// The file of that option, or stdout.
File OpenOutput(const Arguments& arguments, std::string_view flag = "--output");

// Some readers, as Telegraf, close the pipe as soon as editq ends, with what is still in it.
struct DrainsStdout {
  ~DrainsStdout() { File("-", File::Mode::kAppend).AwaitDrain(); }
};

// To stdout.
void Print(std::string_view text);

}  // namespace editq
