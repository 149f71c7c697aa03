// The plot that the users of each analysis expect.

#include <algorithm>

#include "filter/report/esd_report.h"
#include "filter/report/fit_report.h"
#include "filter/report/html/chart.h"
#include "filter/report/leverage_report.h"
#include "filter/report/regression_report.h"
#include "filter/report/tank_report.h"

namespace editq {
namespace {

constexpr int kHeight = 300;
constexpr std::size_t kMostLabels = 12;
constexpr int kCurveSteps = 100;

Chart Scatter(const Points& points, std::string x_title, std::string y_title,
              std::optional<double> y_reaches = {}, int width = Chart::kWide) {
  Axis y = AxisFor(std::move(y_title), points, &Point::y);
  if (y_reaches) y.Include(*y_reaches);
  return {width, kHeight, AxisFor(std::move(x_title), points, &Point::x), y};
}

// Draws the points as dots, except the chosen ones, which get a mark and their row's number.
void Highlight(Chart& chart, const Points& points, const std::vector<std::size_t>& chosen,
               const Selection& data, Mark mark) {
  Points plain = points;
  Points marked;
  for (const std::size_t i : chosen) {
    marked.push_back(points[i]);
    plain[i].y = kNoValue;
    if (marked.size() <= kMostLabels) chart.Label(points[i], std::to_string(data.rows[i]));
  }
  chart.Marks(plain, Mark::kDot);
  chart.Marks(marked, mark);
}

template <typename Function>
Points Curve(double from, double to, const Function& y_at) {
  Points points;
  for (int i = 0; i <= kCurveSteps; ++i) {
    const double x = std::lerp(from, to, static_cast<double>(i) / kCurveSteps);
    points.push_back({x, y_at(x)});
  }
  return points;
}

// Enough of a smooth curve's points to draw it.
Points Thinned(const Points& points) {
  constexpr std::size_t kEnough = 1000;
  if (points.size() <= kEnough) return points;
  Points some;
  for (std::size_t i = 0; i <= kEnough; ++i)
    some.push_back(points[i * (points.size() - 1) / kEnough]);
  return some;
}

// The calibration's band, about its line or, with `flattened`, about zero.
Points BandOf(const TankLine& line, bool flattened) {
  const TankGauge gauge({line});
  const auto edge = [&](double side) {
    return [&, side](double x) {
      const TankVolume at = gauge.VolumeAt(x).value_or(TankVolume{});
      return (flattened ? 0 : at.volume) + side * at.uncertainty;
    };
  };
  Points outline = Curve(line.first.reading, line.last.reading, edge(1));
  std::ranges::copy(Curve(line.last.reading, line.first.reading, edge(-1)),
                    std::back_inserter(outline));
  return outline;
}

std::string Tiles(const std::string& figures) {
  return "<div class=\"tiles\">\n" + figures + "</div>\n";
}

}  // namespace

std::string FitReport::Charts() const {
  Points points;
  for (std::size_t i = 0; i < data_.size(); ++i)
    points.push_back({data_.columns[0][i], data_.columns[1][i]});
  std::vector<std::size_t> rejected = result_.rejected;
  rejected.insert(rejected.end(), result_.incredible.begin(), result_.incredible.end());
  Chart chart = Scatter(points, data_.names[0], data_.names[1]);
  const auto [from, to] = std::ranges::minmax(data_.columns[0]);
  chart.Line(Curve(from, to, [&](double x) { return result_.fit.At(x); }));
  Highlight(chart, points, rejected, data_, Mark::kFail);
  return Legend({{Mark::kLine, "fit"},
                 {Mark::kDot, "accepted"},
                 {Mark::kFail, "rejected, with its row"}}) +
         chart.Figure("The edited fit");
}

std::string EsdReport::Charts() const {
  Points values;
  for (std::size_t i = 0; i < data_.size(); ++i)
    values.push_back({static_cast<double>(data_.rows[i]), data_.columns[0][i]});
  std::vector<std::size_t> outliers;
  Points statistics;
  Points critical;
  for (const EsdStep& step : result_.steps) {
    if (outliers.size() < result_.outlier_count) outliers.push_back(step.index);
    statistics.push_back({static_cast<double>(statistics.size() + 1), step.statistic});
    critical.push_back({statistics.back().x, step.critical});
  }
  Chart by_row = Scatter(values, "row", data_.names[0]);
  Highlight(by_row, values, outliers, data_, Mark::kFail);
  Points both = statistics;
  both.insert(both.end(), critical.begin(), critical.end());
  Chart steps = Scatter(both, "step", "standard deviations");
  steps.Line(Thinned(critical), Mark::kGuide);
  steps.Marks(std::span(statistics).first(outliers.size()), Mark::kFail);
  steps.Marks(std::span(statistics).subspan(outliers.size()), Mark::kDot);
  return Legend(
             {{Mark::kDot, "kept"}, {Mark::kFail, "outlier"}, {Mark::kGuide, "critical value"}}) +
         by_row.Figure("Values") + steps.Figure("Each step's statistic");
}

std::string RegressionReport::Charts() const {
  const RegressionStep& full = result_.steps[0];
  const std::string& y = data_.names.back();
  Points observed;
  Points by_fit;
  Points by_row;
  for (std::size_t i = 0; i < data_.size(); ++i) {
    double fitted = full.intercept;
    for (std::size_t k = 0; k < full.terms.size(); ++k) {
      fitted += full.terms[k].coefficient *
                std::pow(data_.columns[k / options_.degree][i], k % options_.degree + 1);
    }
    observed.push_back({fitted, data_.columns.back()[i]});
    by_fit.push_back({fitted, observed.back().y - fitted});
    by_row.push_back({static_cast<double>(data_.rows[i]), by_fit.back().y});
  }
  Points screening;
  for (const RegressionStep& step : result_.steps)
    screening.push_back({static_cast<double>(step.terms.size()), step.multiple_correlation});

  const auto plot = [](const Points& points, const std::string& x_title, const std::string& y_title,
                       bool residuals) {
    Chart chart = Scatter(points, x_title, y_title, {}, Chart::kNarrow);
    if (residuals) chart.Guide(0, "");
    chart.Marks(points, Mark::kDot);
    return chart;
  };
  Chart elimination = plot(screening, "predictors kept", "multiple correlation R", false);
  elimination.Line(screening);
  return Tiles(
      plot(by_fit, "fitted " + y, "residual of " + y, true)
          .Figure("Residuals of the full equation") +
      plot(by_row, "row", "residual of " + y, true).Figure("Residuals in order") +
      plot(observed, "fitted " + y, "observed " + y, false).Figure("Observed against fitted") +
      (screening.size() > 1 ? elimination.Figure("Backward elimination") : ""));
}

std::string LeverageReport::Charts() const {
  Points hats;
  Points residuals;
  for (std::size_t i = 0; i < data_.size(); ++i) {
    const LeveragePoint& point = result_.points[i];
    hats.push_back({static_cast<double>(data_.rows[i]), point.hat});
    if (point.diagnostics)
      residuals.push_back({point.hat, point.diagnostics->studentised.value_or(0)});
  }
  std::vector<bool> grouped(data_.size());
  for (const LeverageGroup& group : result_.groups) {
    grouped[group.head] = true;
    for (const std::size_t i : group.members) grouped[i] = true;
  }
  const auto draw = [&](Chart& chart, const Points& points) {
    Highlight(chart, points, result_.leverage_points, data_, Mark::kFail);
    Points masked;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (grouped[i] && result_.points[i].hat <= result_.hat_limit) masked.push_back(points[i]);
    }
    chart.Marks(masked, Mark::kSuspect);
  };
  Chart by_row = Scatter(hats, "row", "hat diagonal", result_.hat_limit);
  by_row.Guide(result_.hat_limit, "2p/n");
  draw(by_row, hats);
  std::string html = Legend({{Mark::kDot, "ordinary"},
                             {Mark::kFail, "leverage point, with its row"},
                             {Mark::kSuspect, "in a leverage group"}}) +
                     by_row.Figure("Leverage");
  if (residuals.empty()) return html;
  Chart influence = Scatter(residuals, "hat diagonal", "studentised residual");
  influence.Guide(0, "");
  draw(influence, residuals);
  return html + influence.Figure("Residuals against leverage");
}

std::string TankReport::Charts() const {
  if (replacement_) return replacement_->Charts();
  const std::vector<TankLine> lines = Calibration();
  const TankGauge gauge(lines);
  std::string html = Legend({{Mark::kLine, "calibration"},
                             {Mark::kBand, "95% band"},
                             {Mark::kDot, "measured"},
                             {Mark::kSuspect, "ends a suspect increment"},
                             {Mark::kFail, "maverick or deleted"}});
  for (const bool flattened : {false, true}) {
    std::array<Points, 3> by_kind;
    const auto add = [&](const TankPoint& point, IncrementKind kind) {
      const double base =
          flattened ? gauge.VolumeAt(point.reading).value_or(TankVolume{kNoValue}).volume : 0;
      by_kind[static_cast<std::size_t>(kind)].push_back({point.reading, point.volume - base});
    };
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      for (const TankPoint& point : runs_[i].points) add(point, IncrementKind::kOrdinary);
      for (const SectionResult& section : result_.runs[i]) {
        for (const TankIncrement& increment : section.fit.increments)
          add(runs_[i].points[increment.to], increment.kind);
        for (const std::size_t point : section.fit.deleted)
          add(runs_[i].points[point], IncrementKind::kMaverick);
      }
    }
    Points all = by_kind[0];
    for (const TankLine& line : lines)
      std::ranges::copy(BandOf(line, flattened), std::back_inserter(all));
    Chart chart = Scatter(all, "reading", flattened ? "volume, less the calibration's" : "volume");
    for (const TankLine& line : lines) {
      chart.Line(BandOf(line, flattened), Mark::kBand);
      chart.Line(Points{{line.first.reading, flattened ? 0 : line.first.volume},
                        {line.last.reading, flattened ? 0 : line.last.volume}});
    }
    chart.Marks(by_kind[0], Mark::kDot);
    chart.Marks(by_kind[1], Mark::kSuspect);
    chart.Marks(by_kind[2], Mark::kFail);
    if (!flattened || !lines.empty())
      html += chart.Figure(flattened ? "Departures from the line" : "The calibration");
  }
  return html;
}

}  // namespace editq
