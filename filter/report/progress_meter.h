#pragma once

#include <cstdint>
#include <string>

#include "editq/progress.h"

namespace editq {

// Tells the user how far a long job has come, and how long the rest will take: on a terminal all
// along, and elsewhere in about ten lines. A job of a few seconds passes in silence.
class ProgressMeter {
 public:
  explicit ProgressMeter(std::string job) : job_(std::move(job)) {}
  ProgressMeter(const ProgressMeter&) = delete;
  ProgressMeter& operator=(const ProgressMeter&) = delete;
  ~ProgressMeter();

  // It is good for as long as the meter lasts.
  Progress Callback() {
    return [this](double share) { Show(share); };
  }
  void Show(double share);

 private:
  std::string job_;
  std::int64_t began_ = 0;  // At the first call.
  double first_share_ = 0;
  double next_seconds_ = 1;
  bool on_screen_ = false;
};

}  // namespace editq
