#include "filter/report/html/sketch.h"

#include <algorithm>

#include "filter/checks/field_log.h"
#include "filter/checks/list.h"
#include "filter/report/report.h"

namespace editq {
namespace {

constexpr std::size_t kMostBuckets = 1600;
constexpr std::size_t kContext = 25;
constexpr std::size_t kMostEvents = 3;
// The line breaks where buckets lie this many times their usual distance apart.
constexpr double kGapSpacings = 12;

}  // namespace

void Sketch::Extremes::Add(Point point) {
  if (std::isnan(point.y)) return;
  if (!(point.y >= low.y)) low = point;
  if (!(point.y <= high.y)) high = point;
}

void Sketch::Add(const Shown& sample) {
  // A wrong time would stretch the axis, and says nothing about where the sample belongs.
  if ((sample.reasons & kTimeCheck) != 0) return;
  if (room_ == 0 && buckets_.size() == kMostBuckets) {
    for (std::size_t i = 0; i < kMostBuckets / 2; ++i) {
      buckets_[i] = buckets_[2 * i];
      for (std::size_t kind = 0; kind < kKinds; ++kind) {
        buckets_[i].kinds[kind].Add(buckets_[2 * i + 1].kinds[kind].low);
        buckets_[i].kinds[kind].Add(buckets_[2 * i + 1].kinds[kind].high);
      }
    }
    buckets_.resize(kMostBuckets / 2);
    bucket_samples_ *= 2;
  }
  if (room_ == 0) {
    buckets_.emplace_back();
    room_ = bucket_samples_;
  }
  --room_;
  std::array<Extremes, kKinds>& kinds = buckets_.back().kinds;
  const double x = static_cast<double>(sample.time) / kSecond;
  kinds[kKept].Add({x, sample.clean});
  // Its extremes are the first time and the last. The shade says it all for a suspect sample.
  const bool lasting = sample.reasons != 0 &&
                       ((sample.reasons & kLogCheck) != 0 || LastingReason(sample.reasons) != 0);
  if (lasting) kinds[kLasting].Add({x, x});
  if (sample.flag == Flag::kSuspect && !lasting) kinds[kSuspect].Add({x, sample.value});
  if (sample.flag == Flag::kFail) kinds[kFailed].Add({x, sample.value});
  if (sample.flag == Flag::kFail || sample.flag == Flag::kMissing)
    kinds[kReplaced].Add({x, sample.clean});
  if (std::isnan(sample.value) || sample.flag == Flag::kMissing)
    kinds[kMissing].Add({x, -HUGE_VAL});
}

Points Sketch::All(Kind kind) const {
  Points points;
  for (const Bucket& bucket : buckets_) {
    const auto [low, high] = bucket.kinds[kind];
    if (!std::isnan(low.y)) points.insert(points.end(), {low, high});
  }
  return points;
}

Points Sketch::Trace() const {
  const Points kept = All(kKept);
  std::vector<double> spacings{0};
  for (std::size_t i = 2; i < kept.size(); i += 2)
    spacings.push_back(std::abs(kept[i].x - kept[i - 2].x));
  std::ranges::nth_element(spacings, spacings.begin() + std::ssize(spacings) / 2);
  const double gap = kGapSpacings * spacings[spacings.size() / 2];
  Points trace;
  for (const Bucket& bucket : buckets_) {
    const auto [first, last] = std::minmax(bucket.kinds[kKept].low, bucket.kinds[kKept].high,
                                           [](Point a, Point b) { return a.x < b.x; });
    for (const Point point : {first, last}) {
      if (!trace.empty() && point.x == trace.back().x) continue;
      if (!trace.empty() && std::abs(point.x - trace.back().x) > gap)
        trace.push_back({point.x, kNoValue});
      trace.push_back(point);
    }
  }
  return trace;
}

double Sketch::Extent() const {
  const Axis axis = AxisFor("", All(kKept), &Point::y);
  return std::max(axis.high - axis.low, 0.0);
}

Chart Sketch::Draw(int width, int height, const std::string& y_title, bool close) const {
  const Points failed = All(kFailed);
  Axis x{"", true};
  for (const Kind kind : {kKept, kFailed, kMissing}) {
    for (const Point point : All(kind)) x.Include(point.x);
  }
  // The scale is the good data's, and takes in only the failures that would not flatten it.
  Axis y = AxisFor(y_title, All(kKept), &Point::y);
  const Axis good = y;
  const double reach = Extent() > 0 ? Extent() * (close ? 200 : 1) : HUGE_VAL;
  for (const Point point : failed) {
    if (good.low > good.high || (point.y > good.low - reach && point.y < good.high + reach))
      y.Include(point.y);
  }

  Chart chart(width, height, x, y);
  std::vector<std::pair<double, double>> spans;
  for (const Bucket& bucket : buckets_) {
    const auto [first, last] = bucket.kinds[kLasting];
    if (std::isnan(first.y)) continue;
    // Neighbouring buckets of one fault leave no slit between them.
    if (&bucket != buckets_.data() && !std::isnan((&bucket - 1)->kinds[kLasting].low.y)) {
      spans.back().second = last.x;
    } else {
      spans.emplace_back(first.x, last.x);
    }
  }
  chart.Shade(spans);
  chart.Line(Trace());
  if (close) chart.Marks(All(kKept), Mark::kDot);
  chart.Marks(All(kMissing), Mark::kMissing);
  chart.Marks(All(kReplaced), Mark::kReplaced);
  chart.Marks(All(kSuspect), Mark::kSuspect);
  for (const Mark mark : {Mark::kFail, Mark::kAbove, Mark::kBelow}) {
    Points points;
    std::ranges::copy_if(failed, std::back_inserter(points), [&](Point point) {
      return mark == (point.y > chart.y().high
                          ? Mark::kAbove
                          : (point.y < chart.y().low ? Mark::kBelow : Mark::kFail));
    });
    chart.Marks(points, mark);
    if (mark == Mark::kFail || points.empty()) continue;
    const Point farthest = std::ranges::max(
        points, {}, [&](Point point) { return std::abs(point.y - chart.y().low); });
    chart.Label(farthest, Figure(farthest.y));
  }
  return chart;
}

void EventLog::Add(const Shown& sample) {
  const double size =
      std::abs(sample.value - (std::isnan(sample.clean) ? last_good_ : sample.clean));
  const bool fails =
      sample.flag == Flag::kFail && !std::isnan(size) && (sample.reasons & kTimeCheck) == 0;
  if (open_for_ > 0) {
    --open_for_;
    Event& event = events_.back();
    event.samples.push_back(sample);
    if (fails && size > event.size) event = {sample, size, std::move(event.samples)};
  } else if (fails) {
    events_ = Events();
    events_.push_back({sample, size, {recent_.begin(), recent_.end()}});
    events_.back().samples.push_back(sample);
    open_for_ = kContext;
  }
  if (!std::isnan(sample.clean)) last_good_ = sample.clean;
  if (recent_.size() == kContext) recent_.pop_front();
  recent_.push_back(sample);
}

std::vector<EventLog::Event> EventLog::Events() const {
  std::vector<Event> events = events_;
  std::ranges::stable_sort(events, std::greater(), &Event::size);
  events.resize(std::min(events.size(), kMostEvents));
  return events;
}

}  // namespace editq
