#include "filter/cli/command.h"

namespace editq {

std::vector<Value> Arguments::All(std::string_view flag) const {
  std::vector<Value> values;
  if (const auto found = given.find(flag); found != given.end()) {
    for (const std::string& word : found->second) values.push_back(Value::Word(found->first, word));
  }
  return values;
}

std::optional<Value> Arguments::Get(std::string_view flag) const {
  return Has(flag) ? std::optional(All(flag).back()) : std::nullopt;
}

std::string Arguments::Text(std::string_view flag, std::string_view otherwise) const {
  return Has(flag) ? All(flag).back().text : std::string(otherwise);
}

double Arguments::Number(std::string_view flag, double otherwise) const {
  return Has(flag) ? All(flag).back().Number() : otherwise;
}

std::size_t Arguments::Count(std::string_view flag, std::size_t otherwise, std::size_t least,
                             std::size_t most) const {
  return Has(flag) ? All(flag).back().Count(least, most) : otherwise;
}

Options operator+(Options a, const Options& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

std::vector<Command> AllCommands() {
  return {FilterCommand(),  ServeCommand(),    SendCommand(),  FitCommand(),   EsdCommand(),
          RegressCommand(), LeverageCommand(), TankCommand(),  CheckCommand(), SuggestCommand(),
          ReportCommand(),  SimulateCommand(), ManualCommand()};
}

File OpenOutput(const Arguments& arguments, std::string_view flag) {
  return {arguments.Text(flag, "-"), File::Mode::kReplace};
}

void Print(std::string_view text) { File("-", File::Mode::kAppend).Write(text); }

}  // namespace editq
