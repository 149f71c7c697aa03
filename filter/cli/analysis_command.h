// What the five analyses have in common.
#pragma once

#include "filter/analysis/data_table.h"
#include "filter/cli/command.h"
#include "filter/report/report.h"

namespace editq {

// A program that runs an analysis within itself. It takes the results, and may supply the data.
struct AnalysisHost {
  std::map<std::string, DataTable> tables;  // Each stands for the file of its name.
  std::string text;
  std::string json;
  std::string page;
};

DataTable LoadForAnalysis(const Arguments& arguments, const std::vector<std::string>& paths);

// The columns of --x, or every measurement, and then that of --y if it is given.
Selection SelectXAndY(const Arguments& arguments);

// Prints the report in the form asked for. Returns the exit status.
int Present(const Arguments& arguments, const Report& report);

}  // namespace editq
