#include "filter/report/html/chart.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "filter/report/html/page.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr double kTop = 8;
constexpr double kRight = 14;
constexpr double kBottom = 40;
constexpr double kLetterWidth = 7.4;

struct Shape {
  std::string_view style;
  std::string_view path;  // From the mark's centre.
};
constexpr std::array<Shape, 11> kShapes{{{"dot", "h0"},
                                         {"fail", "m-3.5-3.5l7 7m0-7l-7 7"},
                                         {"suspect", "m0-4.5l4 7.5h-8z"},
                                         {"replaced", "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"},
                                         {"missing", "m0 3v-7"},
                                         {"above", "m0 9v-9m-4 4l4-4l4 4"},
                                         {"below", "m0-9v9m-4-4l4 4l4-4"},
                                         {"line", "m-7 0h14"},
                                         {"band", "m-7-5h14v10h-14z"},
                                         {"guide", "m-7 0h14"},
                                         {"shade", "m-7-7h14v14h-14z"}}};

const Shape& ShapeOf(Mark mark) { return kShapes[static_cast<std::size_t>(mark)]; }

std::string Path(std::string_view style, std::string_view path) {
  return path.empty() ? "" : fmt::format("<path class=\"{}\" d=\"{}\"/>\n", style, path);
}

std::string Text(Point at, std::string_view anchor, std::string_view text,
                 std::string_view more = {}) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", at.x, at.y,
                     anchor, more, Html(text));
}

// Cuts UTF-8 between characters.
std::string Shortened(std::string_view text, std::size_t most) {
  if (text.size() <= most) return std::string(text);
  while (most > 0 && (text[most] & 0xC0) == 0x80) --most;
  return std::string(text.substr(0, most)) + "\u2026";
}

int MostTicks(int height) { return std::clamp((height - 48) / 20, 4, 10); }

}  // namespace

Chart::Chart(int width, int height, Axis x, Axis y)
    : width_(width), height_(height), x_(std::move(x)), y_(std::move(y)) {
  x_.title = x_.FullTitle();
  x_.Pad(x_.is_time ? 0.005 : 0.03);
  y_.Pad(0.08);
  std::size_t longest = 6;
  for (const Axis::Tick& tick : y_.Ticks(MostTicks(height_)))
    longest = std::max(longest, tick.label.size());
  left_ = 26 + kLetterWidth * static_cast<double>(longest);
}

Point Chart::Place(Point point) const {
  const auto share = [](const Axis& axis, double value) {
    return std::clamp((value - axis.low) / (axis.high - axis.low), 0.0, 1.0);
  };
  return {left_ + share(x_, point.x) * (width_ - kRight - left_),
          height_ - kBottom - share(y_, point.y) * (height_ - kBottom - kTop)};
}

void Chart::Line(std::span<const Point> points, Mark style) {
  std::string path;
  Points alone;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (std::isnan(points[i].y)) continue;
    const bool starts = i == 0 || std::isnan(points[i - 1].y);
    if (starts && (i + 1 == points.size() || std::isnan(points[i + 1].y)))
      alone.push_back(points[i]);
    const Point at = Place(points[i]);
    path += fmt::format("{}{:.1f} {:.1f}", starts ? 'M' : ' ', at.x, at.y);
  }
  body_ += Path(ShapeOf(style).style, path);
  Marks(alone, Mark::kDot);
}

void Chart::Marks(std::span<const Point> points, Mark mark) {
  std::set<std::pair<long, long>> taken;
  std::string path;
  for (const Point point : points) {
    const Point at = Place(point);
    if (std::isnan(at.x + at.y) ||
        !taken.emplace(std::lround(at.x / 2), std::lround(at.y / 2)).second)
      continue;
    path += fmt::format("M{:.1f} {:.1f}{}", at.x, at.y, ShapeOf(mark).path);
  }
  body_ += Path(ShapeOf(mark).style, path);
}

void Chart::Shade(std::span<const std::pair<double, double>> spans) {
  constexpr double kNarrowest = 2;
  std::string path;
  for (std::size_t i = 0; i < spans.size();) {
    const double from = Place({spans[i].first, 0}).x;
    double to = from + kNarrowest;
    for (; i < spans.size() && !(Place({spans[i].first, 0}).x > to + kNarrowest); ++i)
      to = std::max(to, Place({spans[i].second, 0}).x);
    path += fmt::format("M{0:.1f} {1}H{2:.1f}V{3}H{0:.1f}z", from, kTop, to, height_ - kBottom);
  }
  body_ += Path(ShapeOf(Mark::kShade).style, path);
}

void Chart::Guide(double y, std::string_view label) {
  Line(Points{{x_.low, y}, {x_.high, y}}, Mark::kGuide);
  if (!label.empty()) body_ += Text({width_ - kRight - 4, Place({0, y}).y - 5}, "end", label);
}

void Chart::Label(Point point, std::string_view text) {
  const Point at = Place(point);
  const bool to_left =
      at.x > width_ - kRight - 12 - kLetterWidth * static_cast<double>(text.size());
  body_ += Text({at.x + (to_left ? -8 : 8), std::clamp(at.y + 4, kTop + 10, height_ - kBottom - 3)},
                to_left ? "end" : "start", text, R"( class="tag")");
}

std::string Chart::Figure(std::string_view caption, std::string_view remark) const {
  const double floor = height_ - kBottom;
  std::string grid;
  std::string labels;
  for (const auto& [value, label] : x_.Ticks(width_ / 80)) {
    const double x = Place({value, 0}).x;
    grid += fmt::format("M{:.1f} {}V{}", x, kTop, floor);
    labels +=
        Text({x, floor + 16},
             x + kLetterWidth * static_cast<double>(label.size()) / 2 > width_ ? "end" : "middle",
             label);
  }
  for (const auto& [value, label] : y_.Ticks(MostTicks(height_))) {
    const double y = Place({0, value}).y;
    grid += fmt::format("M{} {:.1f}H{}", left_, y, width_ - kRight);
    labels += Text({left_ - 6, y + 4}, "end", label);
  }
  labels += Text({(left_ + width_ - kRight) / 2, height_ - 6.0}, "middle",
                 Shortened(ToUtf8(x_.title), 60), R"( class="x-title")");
  labels += Text({-(floor + kTop) / 2, 13}, "middle",
                 Shortened(ToUtf8(y_.title), static_cast<std::size_t>(floor / (kLetterWidth + 1))),
                 R"x( class="y-title" transform="rotate(-90)")x");
  return fmt::format(
      "<figure><figcaption>{0}<span> {1}</span></figcaption>\n"
      "<svg class=\"chart\" viewBox=\"0 0 {2} {3}\" role=\"img\" "
      "aria-label=\"{0}\">\n{4}{5}{6}\n{7}</svg></figure>\n",
      Html(caption), Html(remark), width_, height_, Path("grid", grid),
      Path("frame", fmt::format("M{} {}V{}H{}", left_, kTop, floor, width_ - kRight)), labels,
      body_);
}

std::string Legend(std::initializer_list<std::pair<Mark, std::string_view>> entries) {
  std::string html = R"(<p class="legend">)";
  for (const auto& [mark, label] : entries) {
    const Shape& shape = ShapeOf(mark);
    html += fmt::format(
        R"(<span><svg width="16" height="16" aria-hidden="true">{}</svg> {}</span> )",
        Path(shape.style, fmt::format("M8 {}{}", mark == Mark::kAbove ? 4 : 8, shape.path)),
        Html(label));
  }
  return html + "</p>\n";
}

Axis AxisFor(std::string title, std::span<const Point> points, double Point::*coordinate) {
  Axis axis{std::move(title)};
  for (const Point& point : points) axis.Include(point.*coordinate);
  return axis;
}

}  // namespace editq
