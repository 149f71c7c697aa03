// How sensors that move together follow each other, learned in constant memory, and which of them
// has departed from that.
//
// One covariance matrix, with Huber's weights, gives the regression of each member on any set of
// the others. A residual is scaled by a scatter that may grow with the signal, and followed by a
// running mean. Weather makes that mean wander, so it is set against its own usual size. A member
// has departed if its mean is far out whichever one of the others is left out: a healthy member
// looks well again once the faulty one is. Learning stops well before that, or it would follow a
// slow drift.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/replacement.h"
#include "core/running_quantile.h"

namespace editq {

class Agreement {
 public:
  static constexpr std::size_t kMostMembers = 16;

  struct Rule {
    double window = 300;  // Instants in the running mean.
    double period = 0;    // Of directions, which may differ only by an angle.
  };
  // What a member has lately read, against what the others imply.
  struct Finding {
    double departure = 0;  // Above 1, to either side, where it has departed.
    double offset = 0;
    double level = 0;  // That the others imply.
  };

  // One value for each member, NaN if it has no good one. The list may grow, and learning starts
  // afresh at a member's first value. A `trusted` instant is learned whatever it shows.
  void Observe(std::span<const double> values, const Rule& rule, bool trusted);
  // How many members it has met.
  std::size_t size() const { return learned.members.size(); }
  Finding Of(std::size_t member) const;
  // From the other members that have not departed. 1.96 of its standard errors hold about 95% of
  // the member's residuals.
  std::optional<Estimate> Implied(std::size_t member, std::span<const double> values,
                                  const Rule& rule) const;

  struct Member {
    // The mean size of a residual over its standard deviation, at this fitted value.
    double Scatter(double fitted) const;
    void LearnScatter(double fitted, double miss);

    bool known = false;  // It has had a value.
    double absent = 0;
    double mean = 0;
    double weight = 0;  // The line of the scatter on the size of the signal.
    double mean_size = 0;
    double mean_miss = 0.8;
    double size_squares = 0;
    double size_products = 0;
    RunningQuantile tail{2.5, 10};
    Finding finding{};
  };
  // The scaled residuals of one member, with one other left out or, on the diagonal, none.
  struct Run {
    double slow = 0;
    double quick = 0;   // Tells soon when a fault is over.
    double sharp = 0;   // Tells soon when a large one begins.
    double peak = 0;    // Of that, lately.
    double wander = 0;  // The mean square of the slow one.
    double weight = 0;
  };
  struct Learned {
    double instants = 0;
    double weight = 0;
    std::vector<Member> members;
    std::vector<double> products;  // Both by member and member.
    std::vector<Run> runs;
  };
  // After a checkpoint has filled in what it has learned.
  bool IsSound() const;

  Learned learned;

 private:
  class Regression;

  void Admit(std::span<const double> values);
  double Follow(std::size_t i, const Regression& regression, const Rule& rule);
  double Window(const Rule& rule) const;
  double InWanders(std::size_t i, std::size_t out, const Regression& regression) const;
  void SingleOut(const Regression& regression);
  void Learn(const Regression& regression, double weight);
};

}  // namespace editq
