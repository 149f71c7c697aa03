#include "filter/report/regression_report.h"

#include <fmt/core.h>

#include <cmath>

#include "filter/text/text.h"

namespace editq {

RegressionReport::RegressionReport(Selection data, const RegressionOptions& options,
                                   const Progress& progress)
    : data_(std::move(data)), options_(options) {
  const std::vector<Variable> variables = data_.Variables();
  result_ = Regress(std::span(variables).first(variables.size() - 1), variables.back(), options,
                    progress);
}

std::string RegressionReport::StepText(std::size_t index) const {
  const RegressionStep& step = result_.steps[index];
  std::string equation = options_.intercept ? Figure(step.intercept) : "0";
  std::vector<std::vector<std::string>> table{
      {"predictor", "coefficient", "std error", "R without", "partial"}};
  if (options_.intercept)
    table.push_back(
        {"(intercept)", Figure(step.intercept, 10), Figure(step.intercept_standard_error)});
  for (const RegressionTerm& term : step.terms) {
    equation += fmt::format(" {} {} {}", term.coefficient < 0 ? '-' : '+',
                            Figure(std::abs(term.coefficient)), Printable(term.name));
    table.push_back({Printable(term.name), Figure(term.coefficient, 10),
                     Figure(term.standard_error), fmt::format("{:.5f}", term.correlation_without),
                     fmt::format("{:.5f}", term.partial_correlation)});
  }
  std::string text = fmt::format(
      "\nStep {}: R = {:.5f}; residual sd {} on {} degrees of freedom\n  {} = {}\n{}", index + 1,
      step.multiple_correlation, Figure(step.residual_sd), step.degrees_of_freedom,
      Printable(data_.names.back()), equation, AlignedTable(table));
  if (index + 1 < result_.steps.size())
    text += fmt::format("  Dropping {}.\n", Printable(step.terms[step.weakest].name));
  return text;
}

std::string RegressionReport::Text() const {
  std::string text =
      fmt::format("Regression of {}\n{}\nmean {}, sd {}, minimum {}, maximum {}\n\n",
                  Quoted(data_.names.back()), RowsText(data_), Figure(result_.mean),
                  Figure(result_.sd), Figure(result_.minimum), Figure(result_.maximum));
  std::vector<std::vector<std::string>> table{
      {"predictor", result_.binary ? "point-biserial correlation" : "simple correlation"}};
  for (std::size_t i = 0; i < result_.simple_correlations.size(); ++i) {
    table.push_back({Printable(result_.steps[0].terms[i].name),
                     fmt::format("{:.5f}", result_.simple_correlations[i])});
  }
  text += AlignedTable(table);
  for (std::size_t i = 0; i < result_.steps.size(); ++i) text += StepText(i);
  return text;
}

void RegressionReport::AddTo(JsonWriter& json) const {
  AddRowCounts(data_, json);
  json.Add("y", data_.names.back())
      .Add("mean", result_.mean)
      .Add("sd", result_.sd)
      .Add("minimum", result_.minimum)
      .Add("maximum", result_.maximum)
      .Add("point_biserial", result_.binary)
      .Key("simple_correlations")
      .BeginObject();
  for (std::size_t i = 0; i < result_.simple_correlations.size(); ++i)
    json.Add(result_.steps[0].terms[i].name, result_.simple_correlations[i]);
  json.EndObject();
  json.AddObjects("steps", result_.steps, [&](const RegressionStep& step) {
    json.Add("multiple_correlation", step.multiple_correlation)
        .Add("intercept", step.intercept)
        .Add("intercept_standard_error", step.intercept_standard_error)
        .Add("residual_sd", step.residual_sd)
        .Add("degrees_of_freedom", step.degrees_of_freedom);
    json.AddObjects("predictors", step.terms, [&](const RegressionTerm& term) {
      json.Add("name", term.name)
          .Add("coefficient", term.coefficient)
          .Add("standard_error", term.standard_error)
          .Add("correlation_without", term.correlation_without)
          .Add("partial_correlation", term.partial_correlation);
    });
    if (&step != &result_.steps.back()) json.Add("dropped", step.terms[step.weakest].name);
  });
}

}  // namespace editq
