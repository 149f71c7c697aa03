#include "filter/cli/command.h"

#include "filter/config/analysis_keys.h"
#include "filter/config/overwriting.h"

namespace editq {
namespace {

Override OverrideFor(const Option& option, std::string word) {
  Override setting;
  const std::size_t dot = option.setting.find('.');
  setting.table = option.setting.substr(0, dot);
  const std::size_t equals = word.rfind('=');
  if (option.value.starts_with("[CHANNEL=]") && equals != std::string::npos) {
    setting.channel = word.substr(0, equals);
    word.erase(0, equals + 1);
  }
  const std::string switched = option.long_flag().starts_with("--no-") ? "false" : "true";
  if (option.value == "CHANNEL") setting.channel = std::exchange(word, switched);
  setting.value =
      Value::Word(std::string(option.long_flag()), option.value.empty() ? switched : word);
  setting.value.key = option.setting.substr(dot + 1);
  return setting;
}

}  // namespace

void Arguments::Add(const Option& option, const std::string& word) {
  given[std::string(option.long_flag())].push_back(word);
  if (option.long_flag() == "--config") config.path = word;
  if (option.setting.starts_with("analysis.")) {
    AnalysisKeys().Set(analysis, OverrideFor(option, word).value);
  } else if (!option.setting.empty()) {
    config.overrides.push_back(OverrideFor(option, word));
  }
}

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

// The files that a configuration names are checked where it is read.
void GuardInputs(const Command& command, const Arguments& arguments) {
  std::vector<std::string> inputs = arguments.files;
  const bool reads_stdin = command.files != Command::Files::kNone && command.name != "serve";
  if (inputs.empty() && reads_stdin) inputs.emplace_back("-");
  for (const char* flag : {"--config", "--calibration", "--from-qartod", "--field-log"})
    inputs.push_back(arguments.Text(flag));
  std::vector<std::string> outputs;
  for (const char* flag : {"--output", "--html", "--save", "--truth", "--rejects", "--events",
                           "--repeats", "--analysis-output"})
    outputs.push_back(arguments.Text(flag));
  RefuseOverwriting(inputs, outputs);
}

File OpenOutput(const Arguments& arguments, std::string_view flag) {
  return {arguments.Text(flag, "-"), File::Mode::kReplace};
}

void Print(std::string_view text) { File("-", File::Mode::kAppend).Write(text); }

}  // namespace editq
