#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "filter/report/html/axis.h"

namespace editq {

struct Point {
  double x;
  double y;
};
using Points = std::vector<Point>;

// kAbove and kBelow are failed samples that lie off the scale.
enum class Mark : std::uint8_t {
  kDot,
  kFail,
  kSuspect,
  kReplaced,
  kMissing,
  kAbove,
  kBelow,
  kLine,
  kBand,
  kGuide,
  kShade
};

// One plot, as inline SVG. Whatever lies off the axes is drawn at their edge.
class Chart {
 public:
  static constexpr int kWide = 1000;
  static constexpr int kNarrow = 490;

  Chart(int width, int height, Axis x, Axis y);

  // A NaN breaks the line.
  void Line(std::span<const Point> points, Mark style = Mark::kLine);
  // Marks that would fall on one another are drawn once.
  void Marks(std::span<const Point> points, Mark mark);
  // Each span of x, from top to bottom. They must be in order.
  void Shade(std::span<const std::pair<double, double>> spans);
  void Guide(double y, std::string_view label);
  void Label(Point point, std::string_view text);

  // The arguments are text.
  std::string Figure(std::string_view caption, std::string_view remark = {}) const;
  const Axis& y() const { return y_; }

 private:
  Point Place(Point point) const;

  int width_;
  int height_;
  double left_ = 0;
  Axis x_;
  Axis y_;
  std::string body_;
};

std::string Legend(std::initializer_list<std::pair<Mark, std::string_view>> entries);

// An axis that just holds the points' x, or their y.
Axis AxisFor(std::string title, std::span<const Point> points, double Point::*coordinate);

}  // namespace editq
