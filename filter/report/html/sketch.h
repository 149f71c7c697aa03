#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "filter/model/batch.h"
#include "filter/report/html/chart.h"

namespace editq {

// A judged sample, as much of it as a picture needs.
struct Shown {
  static Shown From(const Batch& batch, const Row& row, std::size_t cell) {
    const Verdict& verdict = batch.VerdictOf(cell);
    return {row.time, batch.values[cell], batch.CleanOf(cell), verdict.flag(), verdict.reasons};
  }

  Nanoseconds time;
  double value;
  double clean;
  Flag flag;
  Checks reasons;
};

// A channel's trace in bounded memory. Neighbouring samples are merged as it grows, keeping the
// highest and the lowest of each kind, so that no extreme is lost.
class Sketch {
 public:
  void Add(const Shown& sample);

  // With `close`, each sample is a dot, and the scale stretches further to reach failed ones.
  Chart Draw(int width, int height, const std::string& y_title, bool close) const;
  // From the lowest kept value to the highest.
  double Extent() const;

 private:
  enum Kind : std::uint8_t { kKept, kFailed, kSuspect, kReplaced, kMissing, kLasting, kKinds };
  struct Extremes {
    void Add(Point point);

    Point low{0, kNoValue};
    Point high{0, kNoValue};
  };
  struct Bucket {
    std::array<Extremes, kKinds> kinds;
  };

  Points All(Kind kind) const;
  Points Trace() const;

  std::vector<Bucket> buckets_;
  std::size_t bucket_samples_ = 1;
  std::size_t room_ = 0;  // In the last bucket.
};

// A channel's largest failures, each with the samples around it.
class EventLog {
 public:
  struct Event {
    Shown worst;
    double size;  // How far that sample lies from its replacement, or from the last good one.
    std::vector<Shown> samples;
  };

  void Add(const Shown& sample);
  // Largest first.
  std::vector<Event> Events() const;

 private:
  std::deque<Shown> recent_;
  double last_good_ = 0;
  std::vector<Event> events_;
  std::size_t open_for_ = 0;  // The last event still takes this many samples.
};

}  // namespace editq
