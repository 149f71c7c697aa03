#include "filter/config/qartod_import.h"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "filter/errors.h"
#include "filter/formats/json/json_writer.h"
#include "filter/text/number.h"

namespace editq {
namespace {

// YAML's aliases let a small file stand for a huge one.
constexpr std::size_t kMostTests = 100'000;

bool IsSet(const YAML::Node& node) { return node.IsDefined() && !node.IsNull(); }

std::string Number(const YAML::Node& node) { return NumberText(node.as<double>()); }

std::string Span(const YAML::Node& node) {
  if (!node.IsSequence() || node.size() != 2)
    throw YAML::Exception(node.Mark(), "a span must have two ends");
  const double a = IsSet(node[0]) ? node[0].as<double>() : -HUGE_VAL;
  const double b = IsSet(node[1]) ? node[1].as<double>() : HUGE_VAL;
  return fmt::format("[{}, {}]", NumberText(std::min(a, b)), NumberText(std::max(a, b)));
}

class Converter {
 public:
  Conversion Convert(const YAML::Node& root) {
    if (root.IsMap() && root["contexts"]) {
      for (const YAML::Node& context : root["contexts"]) AddContext(context);
    } else if (root.IsSequence()) {
      for (const YAML::Node& context : root) AddContext(context);
    } else if (root.IsMap() && root["streams"]) {
      AddContext(root);
    } else if (root.IsMap() && (root["qartod"] || root["argo"] || root["axds"])) {
      AddStream("[defaults]", "every channel", root);
    } else if (root.IsMap()) {
      AddStreams(root);
    }
    return std::move(result_);
  }
  std::size_t tests() const { return tests_; }

 private:
  // A test's parameter and the key that it becomes.
  struct Rename {
    const char* from;
    const char* to;
    std::string (*convert)(const YAML::Node&) = Number;
  };

  void Leave(const std::string& what) {
    result_.left_behind.push_back(Printable(place_ + ": " + what));
    result_.toml += "# Not carried over: " + result_.left_behind.back() + "\n";
  }

  void AddContext(const YAML::Node& context) {
    place_ = "a context";
    for (const char* limit : {"region", "window"}) {
      if (IsSet(context[limit]))
        Leave(fmt::format("its {}; its tests apply to all the data", limit));
    }
    AddStreams(context["streams"]);
  }

  void AddStreams(const YAML::Node& streams) {
    for (const auto& stream : streams) {
      const auto name = stream.first.as<std::string>();
      place_ = name;
      if (!streams_.insert(name).second) {
        Leave("its tests in a later context, as a channel has one set of limits");
      } else if (stream.second.IsMap()) {
        AddStream("[channels." + JsonString(name) + "]", name, stream.second);
      } else {
        Leave("it holds no tests");
      }
    }
  }

  void AddStream(const std::string& heading, const std::string& name, const YAML::Node& packages) {
    // Such a file means its own tests, and nothing that editq would infer.
    if (!std::exchange(has_defaults_, true)) result_.toml += "\n[defaults]\nauto = false\n";
    if (heading != "[defaults]") result_.toml += "\n" + heading + "\n";
    for (const auto& package : packages) {
      for (const auto& test : package.second) {
        if (++tests_ > kMostTests)
          throw YAML::Exception(packages.Mark(), "there are too many tests");
        const auto test_name = test.first.as<std::string>();
        place_ = name + ", " + test_name;
        AddTest(package.first.as<std::string>() == "qartod" ? test_name : "", test.second);
      }
    }
  }

  // "key = value" for each parameter that is set. Any that isn't listed is left behind.
  std::vector<std::string> Carry(const YAML::Node& test, std::initializer_list<Rename> renames) {
    std::vector<std::string> settings;
    for (const auto& parameter : test) {
      const auto name = parameter.first.as<std::string>();
      if (!IsSet(parameter.second)) continue;
      const auto* rename = std::ranges::find(renames, name, &Rename::from);
      if (rename == renames.end()) {
        Leave("its parameter " + name);
      } else if (rename->to != nullptr) {
        settings.push_back(fmt::format("{} = {}", rename->to, rename->convert(parameter.second)));
      }
    }
    return settings;
  }

  void AddTable(std::string_view key, const std::vector<std::string>& settings) {
    result_.toml += fmt::format("{} = {{ {} }}\n", key, Join(settings, ", "));
  }

  void AddTest(const std::string& name, const YAML::Node& test) {
    if (name == "aggregate") return;  // The flag is always the aggregate.
    if (name == "gross_range_test") {
      const std::vector<std::string> settings =
          Carry(test, {{"fail_span", "range", Span}, {"suspect_span", "suspect_range", Span}});
      result_.toml += Join(settings, "\n") + "\n";
    } else if (name == "rate_of_change_test") {
      AddTable("rate", Carry(test, {{"threshold", "suspect"}, {"fail_threshold", "fail"}}));
    } else if (name == "flat_line_test") {
      if (!IsSet(test["tolerance"]) || test["tolerance"].as<double>() == 0) {
        Leave("a tolerance of 0 never fires in ioos_qc; here it fires on equal values");
      }
      AddTable("flat", Carry(test, {{"suspect_threshold", "suspect"},
                                    {"fail_threshold", "fail"},
                                    {"tolerance", "tolerance"}}));
    } else if (name == "attenuated_signal_test") {
      AddAttenuation(test);
    } else if (name == "climatology_test") {
      AddSeasons(test["config"]);
    } else {
      Leave(name == "spike_test" ? "its thresholds; editq's own spike test is on, and needs none"
                                 : "editq has no such test");
    }
  }

  void AddAttenuation(const YAML::Node& test) {
    if (!IsSet(test["test_period"]))
      return Leave("with no test_period it judges a whole file, which a stream doesn't have");
    const auto measure = [](const YAML::Node& node) {
      return std::string(node.as<std::string>() == "range" ? "\"range\"" : "\"sd\"");
    };
    AddTable("attenuated", Carry(test, {{"test_period", "period"},
                                        {"suspect_threshold", "suspect"},
                                        {"fail_threshold", "fail"},
                                        {"check_type", "measure", measure},
                                        {"min_obs", "min_samples"},
                                        {"min_period", "min_period"}}));
  }

  // Empty if the period has no counterpart.
  static std::string When(const YAML::Node& member) {
    const YAML::Node span = member["tspan"];
    if (!IsSet(member["period"])) {
      const auto [first, last] =
          std::minmax({span[0].as<std::string>(), span[1].as<std::string>()});
      return fmt::format("dates = [{}, {}]", JsonString(first), JsonString(last));
    }
    const auto period = member["period"].as<std::string>();
    const auto [low, high] = std::minmax({span[0].as<double>(), span[1].as<double>()});
    struct Calendar {
      std::string_view periods, key;
      double least, most, months;
    };
    for (const Calendar& c : {Calendar{"month", "months", 1, 12, 1},
                              {"quarter", "months", 1, 4, 3},
                              {"week weekofyear", "weeks", 1, 53, 1},
                              {"dayofyear day_of_year", "days", 1, 366, 1},
                              {"hour", "hours", 0, 23, 1}}) {
      const double first = std::max(std::ceil(low), c.least);
      const double last = std::min(std::floor(high), c.most);
      if (IsOneOf(period, c.periods) && first <= last)
        return fmt::format("{} = [{}, {}]", c.key, (first - 1) * c.months + 1, last * c.months);
    }
    return period == "year"
               ? fmt::format(R"(dates = ["{}-01-01", "{}-12-31T23:59:59.999999999"])", low, high)
               : "";
  }

  void AddSeasons(const YAML::Node& members) {
    std::string seasons;
    for (const YAML::Node& member : members) {
      if (++tests_ > kMostTests) throw YAML::Exception(members.Mark(), "there are too many tests");
      if (IsSet(member["zspan"])) {
        Leave("the season with zspan " + Span(member["zspan"]) + ", as a channel has no depth");
      } else if (const std::string when = When(member); when.empty()) {
        Leave("the season with the period " + member["period"].as<std::string>());
      } else {
        const std::vector<std::string> limits = Carry(member, {{"vspan", "suspect_range", Span},
                                                               {"fspan", "range", Span},
                                                               {"tspan", nullptr},
                                                               {"period", nullptr}});
        seasons += fmt::format("  {{ {}, {} }},\n", when, Join(limits, ", "));
      }
    }
    if (!seasons.empty()) result_.toml += "season = [\n" + seasons + "]\n";
  }

  Conversion result_;
  std::string place_;
  std::set<std::string> streams_;
  bool has_defaults_ = false;
  std::size_t tests_ = 0;
};

}  // namespace

Conversion ConvertQartod(const std::string& document, const std::string& name) {
  try {
    Converter converter;
    Conversion conversion = converter.Convert(YAML::Load(document));
    if (converter.tests() == 0) throw UsageError(name + " holds no ioos_qc tests");
    conversion.toml.insert(0,
                           "# Converted from the ioos_qc configuration " + Printable(name) + ".\n");
    return conversion;
  } catch (const YAML::Exception& error) {
    const std::string line =
        error.mark.is_null() ? "" : fmt::format(", line {}", error.mark.line + 1);
    throw UsageError(fmt::format("{}{}: this is no ioos_qc configuration: {}", name, line,
                                 Printable(error.msg)));
  }
}

}  // namespace editq
