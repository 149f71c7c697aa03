#include "filter/report/fit_report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/text/text.h"

namespace editq {
namespace {

struct StopText {
  std::string_view key;
  std::string_view words;
};
constexpr std::array<StopText, 5> kStops{
    {{"converged", "a scan rejected nothing"},
     {"max_scans", "10 scans were made"},
     {"max_rejections", "the most rejections allowed were made"},
     {"too_few_points", "only 4 points were left"},
     {"zero_sigma", "sigma is 0"}}};

std::vector<std::size_t> Sorted(std::vector<std::size_t> numbers) {
  std::ranges::sort(numbers);
  return numbers;
}

}  // namespace

FitReport::FitReport(Selection data, const EditOptions& options)
    : data_(std::move(data)),
      options_(options),
      result_(Edit(data_.columns[0], data_.columns[1], options)) {}

std::string FitReport::Text() const {
  const Quadratic& fit = result_.fit;
  std::string text = fmt::format("EDITQ: {} = a0 + a1 x + a2 x^2, where x is {}\n{}\n\n",
                                 Quoted(data_.names[1]), Quoted(data_.names[0]), RowsText(data_));
  std::vector<std::vector<std::string>> table{
      {"", "estimate", "std error", "cov a0", "cov a1", "cov a2"}};
  for (std::size_t i = 0; i < 3; ++i) {
    const std::array<double, 3> row = fit.Covariance()[i];
    table.push_back({fmt::format("a{}", i), Figure(fit.Coefficients()[i], 10),
                     Figure(std::sqrt(row[i])), Figure(row[0]), Figure(row[1]), Figure(row[2])});
  }
  text += AlignedTable(table);
  text += fmt::format("\nsigma {}; largest deviation {} sigma; stopped after {} because {}\n",
                      Figure(fit.sigma()), Figure(result_.largest_deviation, 4),
                      Counted(static_cast<std::size_t>(result_.scans), "scan"),
                      kStops[static_cast<std::size_t>(result_.stop)].words);
  text += fmt::format("Rejected rows at limit {}: {}\n", options_.limit,
                      Listed(RowNumbers(data_, Sorted(result_.rejected))));
  table = {{"row", "x", "y", "replacement", "std error", "reason"}};
  for (const std::vector<std::size_t>* points : {&result_.incredible, &result_.rejected}) {
    for (const std::size_t i : Sorted(*points)) {
      const double x = data_.columns[0][i];
      table.push_back(
          {std::to_string(data_.rows[i]), Figure(x, 10), Figure(data_.columns[1][i], 10),
           Figure(std::clamp(fit.At(x), options_.low, options_.high), 8),
           Figure(fit.StandardErrorAt(x), 3), points == &result_.rejected ? "spike" : "range"});
    }
  }
  return table.size() > 1 ? text + "\n" + AlignedTable(table) : text;
}

void FitReport::AddTo(JsonWriter& json) const {
  const Quadratic& fit = result_.fit;
  std::vector<double> fitted;
  std::vector<double> errors;
  for (const double x : data_.columns[0]) {
    fitted.push_back(fit.At(x));
    errors.push_back(fit.StandardErrorAt(x));
  }
  AddRowCounts(data_, json);
  json.Add("rejected_rows", RowNumbers(data_, Sorted(result_.rejected)))
      .Add("out_of_range_rows", RowNumbers(data_, result_.incredible))
      .Add("sigma", fit.sigma())
      .Add("largest_deviation", result_.largest_deviation)
      .Add("scans", result_.scans)
      .Add("stopped", kStops[static_cast<std::size_t>(result_.stop)].key)
      .Add("coefficients", fit.Coefficients())
      .Add("covariance", fit.Covariance())
      .Add("rows", data_.rows)
      .Add("fitted", fitted)
      .Add("standard_errors", errors);
}

}  // namespace editq
