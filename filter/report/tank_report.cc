#include "filter/report/tank_report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::array<std::string_view, 3> kKinds{"", "suspect", "maverick"};
constexpr std::string_view kOutside = "outside every section";

std::vector<std::size_t> PointNumbers(const SectionFit& fit, IncrementKind kind) {
  std::vector<std::size_t> numbers;
  for (const TankIncrement& increment : fit.increments) {
    if (increment.kind == kind) numbers.push_back(increment.to + 1);
  }
  return numbers;
}

std::vector<std::size_t> DeletedNumbers(const SectionFit& fit) {
  std::vector<std::size_t> numbers = fit.deleted;
  for (std::size_t& number : numbers) ++number;
  return numbers;
}

std::string_view RemarkOn(const TankRun& run) {
  if (run.back().reading > run.front().reading) return "";
  return run.back().volume <= run.front().volume
             ? "  The readings fall: this is a drain run.\n"
             : "  The readings fall as the volumes rise, so the slope is negative. If these are "
               "volumes drawn off,\n  so are the calibration's.\n";
}

// Four decimals, as the report prints, unless the units make that too few.
std::string Variance(double value) {
  return std::abs(value) >= 1 ? fmt::format("{:.4f}", value) : Figure(value, 5);
}

std::string LineText(const TankLine& line) {
  return fmt::format(
      "  volume = {} + {} reading, for readings from {} to {}\n"
      "  residual variance {} on {} degrees of freedom\n  var beta {}, cov {}, var alpha {}\n",
      Figure(line.alpha, 8), Figure(line.beta, 7), Figure(line.first.reading, 10),
      Figure(line.last.reading, 10), Variance(line.residual_variance), line.degrees_of_freedom,
      Variance(line.beta_variance), Variance(line.covariance), Variance(line.alpha_variance));
}

std::string TestText(std::string_view name, const std::optional<Significance>& test) {
  if (!test) return fmt::format("  {}: undefined, as a variance is 0\n", name);
  return fmt::format(
      "  {} {:.4f} on {}{} degrees of freedom, p = {:.4f}\n", name, test->statistic, test->freedom,
      test->denominator_freedom > 0 ? fmt::format(" and {}", test->denominator_freedom) : "",
      test->p_value);
}

void AddLine(const TankLine& line, JsonWriter& json) {
  json.Add("alpha", line.alpha)
      .Add("beta", line.beta)
      .Add("residual_variance", line.residual_variance)
      .Add("beta_variance", line.beta_variance)
      .Add("covariance", line.covariance)
      .Add("alpha_variance", line.alpha_variance)
      .Add("degrees_of_freedom", line.degrees_of_freedom)
      .Add("first_reading", line.first.reading)
      .Add("last_reading", line.last.reading);
}

void AddFit(const SectionFit& fit, JsonWriter& json) {
  json.Add("stride", fit.stride).Add("start", fit.start);
  if (!fit.line) {
    json.Add("error", "too few points");
    return;
  }
  AddLine(*fit.line, json);
  json.Add("contributions", fit.increments, &TankIncrement::contribution)
      .Add("ratios", fit.increments, &TankIncrement::ratio)
      .Add("signs", fit.increments, &TankIncrement::sign)
      .Add("suspects", PointNumbers(fit, IncrementKind::kSuspect))
      .Add("mavericks", PointNumbers(fit, IncrementKind::kMaverick))
      .Add("deleted", DeletedNumbers(fit));
}

void AddTest(std::string_view key, const std::optional<Significance>& test, JsonWriter& json) {
  json.Key(key);
  if (!test) {
    json.Raw("null");
    return;
  }
  json.BeginObject().Add("statistic", test->statistic).Add("degrees_of_freedom", test->freedom);
  if (test->denominator_freedom > 0)
    json.Add("denominator_degrees_of_freedom", test->denominator_freedom);
  json.Add("p_value", test->p_value).EndObject();
}

void AddSection(const SectionCalibration& section, JsonWriter& json) {
  json.Add("low", section.section.low).Add("high", section.section.high);
  if (const std::optional<RunComparison>& comparison = section.comparison) {
    json.Add("pooled_variance", comparison->pooled_variance)
        .Add("slopes_agree", comparison->slopes_agree);
    AddTest("bartlett", comparison->bartlett, json);
    AddTest("f_corrected", comparison->f_corrected, json);
    AddTest("f_published", comparison->f_published, json);
  }
  json.Key("calibration");
  if (section.line) AddLine(*section.line, json.BeginObject());
  section.line ? json.EndObject() : json.Raw("null");
}

}  // namespace

NamedRun NamedRun::From(std::string name, const Selection& data) {
  NamedRun run{std::move(name), {}, data.left_out};
  for (std::size_t i = 0; i < data.size(); ++i)
    run.points.push_back({data.columns[0][i], data.columns[1][i]});
  return run;
}

bool VolumeReport::answered() const {
  return std::ranges::all_of(readings_,
                             [&](double reading) { return gauge_.VolumeAt(reading).has_value(); });
}

std::string VolumeReport::Text() const {
  std::string text = fmt::format("Volumes, with {}% confidence:\n", Figure(100 * confidence_));
  for (const double reading : readings_) {
    const std::optional<TankVolume> found = gauge_.VolumeAt(reading);
    text += fmt::format(
        "  at {}: {}\n", Figure(reading, 10),
        found ? fmt::format("{} +/- {}", Figure(found->volume, 8), Figure(found->uncertainty, 5))
              : std::string(kOutside));
  }
  return text;
}

void VolumeReport::AddTo(JsonWriter& json) const {
  json.Add("confidence", confidence_);
  json.AddObjects("volumes", readings_, [&](double reading) {
    json.Add("reading", reading);
    if (const std::optional<TankVolume> found = gauge_.VolumeAt(reading)) {
      json.Add("volume", found->volume)
          .Add("uncertainty", found->uncertainty)
          .Add("standard_error", found->standard_error);
    } else {
      json.Add("volume", kNoValue).Add("error", kOutside);
    }
  });
}

TankReport::TankReport(std::vector<NamedRun> runs, TankOptions options)
    : runs_(std::move(runs)), options_(std::move(options)) {
  std::vector<TankRun> points(runs_.size());
  std::ranges::transform(runs_, points.begin(), &NamedRun::points);
  result_ = CalibrateTank(points, options_);
}

void TankReport::AddReplacement(double factor, std::optional<int> decimals) {
  std::vector<NamedRun> runs = runs_;
  for (NamedRun& run : runs) run.points = ForReplacementInstrument(run.points, factor, decimals);
  // The sections' ends are converted and rounded as the readings are, so they keep their points.
  TankOptions options = options_;
  for (TankSection& section : options.sections) {
    const TankRun ends =
        ForReplacementInstrument({{section.low, 0}, {section.high, 0}}, factor, decimals);
    section = {ends[0].reading, ends[1].reading};
  }
  replacement_ = std::make_unique<TankReport>(std::move(runs), std::move(options));
}

std::vector<TankLine> TankReport::Calibration() const {
  if (replacement_) return replacement_->Calibration();
  std::vector<TankLine> lines;
  for (const SectionCalibration& section : result_.sections) {
    if (section.line) lines.push_back(*section.line);
  }
  return lines;
}

std::string TankReport::SectionText(const NamedRun& run, const SectionResult& section) const {
  const SectionFit& fit = section.fit;
  std::vector<std::vector<std::string>> table{
      {"to point", "reading", "volume", "contribution", "ratio", "sign", ""}};
  for (const TankIncrement& increment : fit.increments) {
    const TankPoint& point = run.points[increment.to];
    table.push_back({std::to_string(increment.to + 1), Figure(point.reading, 10),
                     Figure(point.volume, 10), Figure(increment.contribution, 7),
                     fmt::format("{:.2f}", increment.ratio),
                     increment.sign < 0 ? "-" : (increment.sign > 0 ? "+" : "0"),
                     std::string(kKinds[static_cast<std::size_t>(increment.kind)])});
  }
  std::string text =
      LineText(*fit.line) +
      fmt::format("  {}, {}; end points deleted: {}\n",
                  Counted(PointNumbers(fit, IncrementKind::kSuspect).size(), "suspect"),
                  Counted(PointNumbers(fit, IncrementKind::kMaverick).size(), "maverick"),
                  Listed(DeletedNumbers(fit))) +
      "\n" + AlignedTable(table);
  if (!show_samplings_) return text;
  table = {{"stride", "start", "alpha", "beta", "residual variance", "freedom"}};
  for (const SectionFit& sampling : section.samplings) {
    table.push_back(
        {std::to_string(sampling.stride), std::to_string(sampling.start), "too few points"});
    if (const std::optional<TankLine>& line = sampling.line) {
      table.back().pop_back();
      table.back().insert(table.back().end(), {Figure(line->alpha, 8), Figure(line->beta, 7),
                                               Figure(line->residual_variance, 8),
                                               std::to_string(line->degrees_of_freedom)});
    }
  }
  return text + "\n" + AlignedTable(table);
}

std::string TankReport::Text() const {
  std::vector<std::string> parts{
      fmt::format("Tank calibration from {}\n", Counted(runs_.size(), "run"))};
  for (std::size_t i = 0; i < runs_.size(); ++i) {
    for (std::size_t j = 0; j < result_.sections.size(); ++j) {
      parts.push_back(fmt::format(
          "Run {} ({}), section {}\n  {} in the run, {} left out as missing or failed\n{}{}", i + 1,
          Printable(runs_[i].name), j + 1, Counted(runs_[i].points.size(), "row"),
          runs_[i].left_out, RemarkOn(runs_[i].points), SectionText(runs_[i], result_.runs[i][j])));
    }
  }
  for (std::size_t j = 0; j < result_.sections.size() && runs_.size() > 1; ++j) {
    const RunComparison& comparison = *result_.sections[j].comparison;
    const std::optional<TankLine>& line = result_.sections[j].line;
    parts.push_back(
        fmt::format("All {} runs, section {}\n  pooled variance {}\n{}{}{}  By the {} ratio at {}, "
                    "the slopes {}\n{}",
                    runs_.size(), j + 1, Figure(comparison.pooled_variance, 8),
                    TestText("Bartlett's chi-square", comparison.bartlett),
                    TestText("corrected F", comparison.f_corrected),
                    TestText("published F", comparison.f_published),
                    options_.published_f ? "published" : "corrected", options_.slope_alpha,
                    line ? "agree:" : "differ, so this section has no calibration.",
                    line ? LineText(*line) : ""));
  }
  if (replacement_)
    parts.push_back("In the replacement instrument's readings:\n\n" + replacement_->Text());
  if (volumes_) parts.push_back(volumes_->Text());
  return Join(parts, "\n");
}

void TankReport::AddTo(JsonWriter& json) const {
  json.AddObjects("runs", runs_, [&](const NamedRun& run) {
    json.Add("name", run.name)
        .Add("rows_used", run.points.size())
        .Add("rows_left_out", run.left_out)
        .Add("readings", run.points, &TankPoint::reading)
        .Add("volumes", run.points, &TankPoint::volume);
    const auto index = static_cast<std::size_t>(&run - runs_.data());
    json.AddObjects("sections", result_.runs[index], [&](const SectionResult& section) {
      AddFit(section.fit, json);
      json.AddObjects("samplings", section.samplings, [&](auto& fit) { AddFit(fit, json); });
    });
  });
  json.AddObjects("sections", result_.sections, [&](auto& section) { AddSection(section, json); });
  if (replacement_) {
    replacement_->AddTo(json.Key("replacement").BeginObject());
    json.EndObject();
  }
  if (volumes_) volumes_->AddTo(json);
}

}  // namespace editq
