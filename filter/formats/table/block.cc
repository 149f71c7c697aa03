#include "filter/formats/table/block.h"

#include <algorithm>
#include <map>
#include <utility>

namespace editq {
namespace {

// A line's number of cells, and the place of its first stamp.
using Shape = std::pair<std::size_t, std::ptrdiff_t>;

Shape ShapeOf(const SampleLine& line) {
  return {line.cells.size(), std::ranges::find(line.looks, Look::kStamp) - line.looks.begin()};
}

// Lines count for more the fewer words they have, and twice if they follow their like.
Shape CommonestShape(const std::vector<SampleLine>& lines, std::size_t from) {
  std::map<Shape, double> weights;
  Shape best;
  Shape last;
  for (std::size_t i = from; i < lines.size(); ++i) {
    const SampleLine& line = lines[i];
    if (!line.MayBeData()) continue;
    const Shape shape = ShapeOf(line);
    const auto read = static_cast<double>(line.Count(Look::kNumber) + 2 * line.Count(Look::kStamp));
    const double share = read / (read + static_cast<double>(line.Count(Look::kText)));
    weights[shape] += (share + std::min(read, 4.0) / 4) * (shape == last ? 2 : 1);
    if (weights[shape] >= weights[best]) best = shape;
    last = shape;
  }
  return best;
}

// The lines under one header that names a time.
struct Run {
  std::size_t header = 0;
  std::size_t rows = 0;
  std::size_t rows_with_numbers = 0;
  std::size_t last_row = 0;
};

std::vector<Run> FindRuns(const std::vector<SampleLine>& lines) {
  std::vector<Run> runs;
  std::size_t time_column = 0;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const SampleLine& line = lines[i];
    const SampleLine* const header = runs.empty() ? nullptr : &lines[runs.back().header];
    if (line.comment || line.setting) continue;
    if (line.MayBeData()) {
      if (header == nullptr || line.cells.size() != header->cells.size() ||
          line.looks[time_column] == Look::kText) {
        continue;
      }
      ++runs.back().rows;
      runs.back().rows_with_numbers += line.Count(Look::kNumber) > 0 ? 1U : 0U;
      runs.back().last_row = i;
    } else if (const auto time = std::ranges::find_if(line.cells, IsTimeName);
               line.filled > 1 && time != line.cells.end()) {
      if (header != nullptr && header->text == line.text) continue;
      // A row of units may name a time too.
      if (header != nullptr && runs.back().rows == 0) runs.pop_back();
      runs.push_back({i});
      time_column = static_cast<std::size_t>(time - line.cells.begin());
    }
  }
  return runs;
}

bool IsAside(const std::vector<SampleLine>& lines, const Run& run, const Run& next) {
  constexpr std::size_t kMostRows = 8;
  const std::vector<std::string>& later = lines[next.header].cells;
  const bool related = std::ranges::any_of(lines[run.header].cells, [&](const std::string& name) {
    return !name.empty() && !IsTimeName(name) && std::ranges::count(later, name) > 0;
  });
  if (related) return false;
  return 2 * run.rows_with_numbers < run.rows ||
         (run.rows <= kMostRows && next.rows >= 4 * run.rows && next.header > run.last_row + 1);
}

}  // namespace

RegularLines::RegularLines(const std::vector<SampleLine>& lines, std::size_t from) {
  const Shape shape = CommonestShape(lines, from);
  TableSample later;
  for (std::size_t i = from; i < lines.size(); ++i) {
    if (lines[i].MayBeData() && ShapeOf(lines[i]) == shape) later.rows.push_back(&lines[i]);
  }
  later.rows.erase(later.rows.begin(), later.rows.begin() + std::ssize(later.rows) / 2);
  width = shape.first;
  for (const SampleLine* row : later.rows) filled = std::max(filled, row->filled);
  for (std::size_t column = 0; column < width; ++column) looks.push_back(later.Usual(column));
  for (std::size_t i = from; i < lines.size(); ++i) {
    if (Fits(lines[i])) widest = std::max(widest, lines[i].filled);
  }
}

bool RegularLines::Fits(const SampleLine& line) const {
  if (!line.MayBeData()) return false;
  const auto stamp = std::ranges::find(looks, Look::kStamp);
  const auto lead = stamp != looks.end() ? stamp : std::ranges::find(looks, Look::kNumber);
  const auto column = static_cast<std::size_t>(lead - looks.begin());
  if (lead == looks.end() || column >= line.looks.size()) return false;
  if (*lead == Look::kStamp) {
    // The date may be left out where it is the same as above.
    const bool clock_follows = line.looks[column] == Look::kEmpty &&
                               column + 1 < line.looks.size() &&
                               line.looks[column + 1] == Look::kStamp;
    return line.looks[column] == Look::kStamp || clock_follows;
  }
  std::size_t words = 0;
  for (std::size_t i = 0; i < std::min(width, line.looks.size()); ++i) {
    if (looks[i] == Look::kNumber && line.looks[i] == Look::kText) ++words;
  }
  return line.looks[column] != Look::kText && words <= line.Count(Look::kNumber);
}

bool RegularLines::Opens(const SampleLine& line) const {
  if (!Fits(line)) return false;
  if (line.Count(Look::kStamp) > 0 || line.cells.size() == width) return true;
  return std::cmp_less_equal(line.Count(Look::kText), std::ranges::count(looks, Look::kText)) &&
         (line.filled >= 4 || 2 * line.filled > width);
}

std::size_t ChooseTable(std::vector<SampleLine>& lines) {
  const std::vector<Run> runs = FindRuns(lines);
  std::size_t from = 0;
  for (std::size_t i = 0; i + 1 < runs.size(); ++i) {
    if (IsAside(lines, runs[i], runs[i + 1])) {
      from = runs[i].last_row + 1;
    } else if (runs[i].rows > 1) {
      // Files that were joined may each have their own columns. The next is read in its turn.
      lines.resize(runs[i + 1].header);
      break;
    }
  }
  return from;
}

}  // namespace editq
