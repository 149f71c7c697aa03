// The manual page and the shell completion, from the commands' own descriptions.
#include <fmt/core.h>

#include <array>

#include "filter/cli/command.h"
#include "filter/text/text.h"

namespace editq {
namespace {

std::string Roff(std::string_view text) {
  std::string roff = "\\&";
  for (const char c : text) roff += c == '-' ? "\\-" : (c == '\\' ? "\\e" : std::string(1, c));
  return roff;
}

std::string ManPage() {
  std::string page = ".TH EDITQ 1 \"\" \"editq " EDITQ_VERSION
                     "\"\n.SH NAME\neditq \\- flag and repair bad samples in instrument feeds\n"
                     ".SH SYNOPSIS\n.B editq\n.I command\n[options] [files]\n.SH DESCRIPTION\n"
                     "editq reads time-stamped records, checks them, and writes every one back "
                     "with a flag (1 pass, 2 not evaluated, "
                     "3 suspect, 4 fail, 9 missing) and, where needed, a replacement. Defaults are "
                     "in brackets.\n.SH COMMANDS\n";
  for (const Command& command : AllCommands()) {
    page += fmt::format(".SS {}\n{}.\n", command.name, Roff(command.summary));
    if (!command.files_help.empty())
      page += fmt::format(".TP\n.I FILE\n{}\n", Roff(command.files_help));
    for (const Option& option : command.options) {
      page += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", Roff(option.flag), Roff(option.value),
                          Roff(option.help));
    }
    page += ".PP\n.EX\n";
    for (const std::string_view example : command.examples) page += Roff(example) + "\n";
    page += ".EE\n";
  }
  return page +
         ".SH EXIT STATUS\n0 done; 1 failed, nothing readable, or a bad line under \\-\\-strict; 2 "
         "wrong usage or configuration.\n"
         ".SH ENVIRONMENT\n.TP\n.B EDITQ_KERNELS\nForces a set of vector kernels, such as scalar. "
         "Verdicts are the same with each.\n"
         ".SH SEE ALSO\nThe manual, in /usr/share/doc/editq.\n";
}

std::string BashCompletion() {
  std::string names;
  std::string cases;
  for (const Command& command : AllCommands()) {
    names.append(command.name).append(" ");
    cases += fmt::format("    {}) words='--help", command.name);
    for (const Option& option : command.options) cases.append(" ").append(option.long_flag());
    cases += "' ;;\n";
  }
  return fmt::format(
      R"(_editq() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} words=
  case ${{COMP_WORDS[1]}} in
{}  esac
  [[ $word == -* ]] || words=
  case ${{COMP_WORDS[COMP_CWORD - 1]}} in
    --from | --to) words='{}' ;;
  esac
  ((COMP_CWORD > 1)) || words='{}--help --version'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _editq editq
)",
      cases, Join(std::vector<std::string>(kFormatNames.begin(), kFormatNames.end()), " "), names);
}

int RunManual(const Arguments& arguments) {
  constexpr std::array<std::string_view, 2> kForms{"man", "bash"};
  const bool man = Value::Word("--to", arguments.Text("--to", "man")).ChoiceIndex(kForms) == 0;
  OpenOutput(arguments).Write(man ? ManPage() : BashCompletion());
  return 0;
}

}  // namespace

Command ManualCommand() {
  return {
      "manual",
      "Print the manual page, or the completion script for bash",
      Command::Files::kNone,
      "",
      {{"--to", "FORM", "man or bash (man)"}, {"-o,--output", "FILE", "Write to FILE (stdout)"}},
      {"editq manual | man -l -", "source <(editq manual --to bash)"},
      RunManual};
}

}  // namespace editq
