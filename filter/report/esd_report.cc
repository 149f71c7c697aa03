#include "filter/report/esd_report.h"

#include <fmt/core.h>

#include "filter/text/text.h"

namespace editq {

EsdReport::EsdReport(Selection data, const EsdOptions& options)
    : data_(std::move(data)), options_(options), result_(FindOutliers(data_.columns[0], options)) {}

std::vector<std::size_t> EsdReport::OutlierRows() const {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < result_.outlier_count; ++i)
    rows.push_back(data_.rows[result_.steps[i].index]);
  return rows;
}

std::string EsdReport::Level() const {
  if (options_.method == EsdMethod::kSod && options_.max_outliers == 0) {
    return "Each k is tested at 5%, but searching over k raises the real significance level, to "
           "about 11% for 10 to 60 "
           "normal values and 16% for 100. --max-outliers or --method rosner keeps it at 5%.";
  }
  return fmt::format("The significance level is {}%.", Figure(100 * options_.alpha));
}

std::string EsdReport::Text() const {
  std::string text =
      fmt::format("ESD test of {}, by {} critical values\n{}\nk tried: {}\n\n",
                  Quoted(data_.names[0]), options_.method == EsdMethod::kSod ? "SOD's" : "Rosner's",
                  RowsText(data_), Listed(result_.k_tried));
  std::vector<std::vector<std::string>> table{
      {"step", "row", "value", "mean", "sd", "statistic", "critical", ""}};
  for (const EsdStep& step : result_.steps) {
    table.push_back({std::to_string(table.size()), std::to_string(data_.rows[step.index]),
                     Figure(step.value, 10), Figure(step.mean), Figure(step.sd),
                     fmt::format("{:.4f}", step.statistic), fmt::format("{:.4f}", step.critical),
                     table.size() <= result_.outlier_count ? "outlier" : ""});
  }
  text += result_.steps.empty() ? "The values are constant, so none stands out.\n"
                                : AlignedTable(table);
  return text + fmt::format("\n{}; rows: {}\n{}\n", Counted(result_.outlier_count, "outlier"),
                            Listed(OutlierRows()), Level());
}

void EsdReport::AddTo(JsonWriter& json) const {
  AddRowCounts(data_, json);
  json.Add("column", data_.names[0])
      .Add("method", options_.method == EsdMethod::kSod ? "sod" : "rosner")
      .Add("alpha", options_.alpha)
      .Add("note", Level())
      .Add("k_tried", result_.k_tried)
      .Add("outlier_rows", OutlierRows());
  json.AddObjects("steps", result_.steps, [&](const EsdStep& step) {
    json.Add("row", data_.rows[step.index])
        .Add("value", step.value)
        .Add("mean", step.mean)
        .Add("sd", step.sd)
        .Add("statistic", step.statistic)
        .Add("critical", step.critical);
  });
}

}  // namespace editq
