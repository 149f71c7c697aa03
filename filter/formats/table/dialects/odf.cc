// The Ocean Data Format of Fisheries and Oceans Canada: a block of settings for each column.
#include <algorithm>

#include "filter/formats/table/dialects/dialect.h"
#include "filter/formats/table/preamble.h"

namespace editq {
namespace {

struct OdfParameter {
  std::string code;
  std::string other_name;  // Old files have no code.
  std::string unit;
  std::optional<double> null;

  const std::string& name() const { return code.empty() ? other_name : code; }
};

std::vector<OdfParameter> OdfParameters(const Layout& layout) {
  std::vector<OdfParameter> parameters;
  bool within = false;
  for (const HeadLine& line : layout.head) {
    if (const std::string_view text = Stripped(line.text); text.ends_with("_HEADER")) {
      within = text == "PARAMETER_HEADER";
      if (within) parameters.emplace_back();
    }
    const std::optional<Setting> setting = within ? SettingOn(line.text) : std::nullopt;
    if (!setting) continue;
    OdfParameter& parameter = parameters.back();
    std::string value(setting->value);
    if (setting->key == "CODE") parameter.code = value;
    if (setting->key == "WMO_CODE" || (setting->key == "NAME" && parameter.other_name.empty()))
      parameter.other_name = value;
    if (setting->key == "UNITS") parameter.unit = ToUtf8(value);
    std::ranges::replace(value, 'D', 'E');  // Fortran's exponent.
    if (setting->key == "NULL_VALUE") parameter.null = ReadNumber(value);
  }
  return parameters;
}

std::size_t ReadOdfHead(TableSample& sample, TableSpec& spec, std::vector<std::string>& names) {
  const std::vector<SampleLine>& lines = sample.lines;
  if (Stripped(lines[0].text) != "ODF_HEADER") return 0;
  const auto mark = std::ranges::find_if(
      lines, [](const SampleLine& line) { return Stripped(line.text).starts_with("-- DATA --"); });
  if (lines.end() - mark < 2) return lines.size() + 1;
  // Version 3 repeats the codes above the data.
  const bool named = !mark[1].MayBeData() && mark[1].filled > 1;
  const auto count = static_cast<std::size_t>(mark - lines.begin()) + (named ? 2 : 1);
  TakeAsHead(sample, count, named ? HeadRole::kNames : HeadRole::kNothing, spec);
  for (const OdfParameter& parameter : OdfParameters(spec.layout)) {
    names.push_back(parameter.name());
    sample.units.push_back(parameter.unit);
  }
  if (named) names = mark[1].cells;
  return count;
}

void ApplyOdf(const TableSample& /*sample*/, const InputOptions& /*options*/, TableSpec& spec) {
  const std::vector<OdfParameter> parameters = OdfParameters(spec.layout);
  for (std::size_t i = 0; i < std::min(parameters.size(), spec.columns.size()); ++i) {
    if (parameters[i].null) spec.columns[i].sentinels = {*parameters[i].null};
    const std::string& name = parameters[i].name();
    if (name.starts_with("QQQQ") || name.starts_with("QCFF") || name.starts_with("FFFF") ||
        name.starts_with("CNTR") || (i > 0 && name == "Q" + parameters[i - 1].name())) {
      PassThrough(spec.columns[i], "a counter or code");
    }
  }
}

}  // namespace

const Dialect kOdf{.name = "ODF", .read_head = ReadOdfHead, .apply = ApplyOdf};

}  // namespace editq
