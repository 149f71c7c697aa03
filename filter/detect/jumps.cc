// Pairs a channel's jumps: out to another level, and back to the one that it left.
#include <bit>

#include "filter/detect/trackers.h"

namespace editq {
namespace {

// In samples.
constexpr double kBeside = 3;  // The changes on each side of a jump that show how abrupt it is.
constexpr double kBrief = 8;   // An excursion up to this long is brief. A return counts after it.
constexpr SampleNumber kClose = 32;     // Brief excursions this far apart are still in company.
constexpr double kPatience = 2000;      // After this a new level is the channel's own,
constexpr double kLostPatience = 4000;  // unless it is a fault, and has not outlasted the old one.
constexpr double kYoungBaseline = 300;  // A level that outlasts so young a baseline replaces it.
// Shares of a jump: what may be left of it when the signal is back, and by what two alike differ.
constexpr double kBack = 0.2;
constexpr double kAlike = 0.25;
constexpr std::size_t kMostOpen = 6;
constexpr std::size_t kMostBrief = 8;

class JumpPairer {
 public:
  JumpPairer(Examination& x, JumpTracker& state) : x_(x), s_(state) {}

  void Follow(std::uint32_t jumps) {
    int from = 0;
    for (; jumps != 0; jumps &= jumps - 1) {
      const int i = std::countr_zero(jumps);
      Pass(std::exchange(from, i + 1), i);
      See(i);
    }
    Pass(from, x_.size);
    if (s_.jump.exists() && !Earlier(x_.deadline, s_.jump.end)) Pair();
    if (s_.returned.exists() && Earlier(s_.returned.end, x_.deadline)) Commit();
    for (auto e = s_.open.end(); e != s_.open.begin();) {
      if (Review(*--e)) continue;
      // A jump that was weather is no part of an older excursion's level.
      const double own = e->net - (e + 1 == s_.open.end() ? 0 : e[1].net);
      for (auto older = s_.open.begin(); older != e; ++older) older->net -= own;
      e = s_.open.erase(e);
    }
    if (!s_.brief.empty() && x_.End(x_.size) - s_.brief.back().end > kClose &&
        !s_.returned.exists() && (s_.open.empty() || s_.open.back().length > kBrief))
      s_.brief.clear();
    for (const Excursion& e : s_.brief) x_.Hold(e.evidence.rule != nullptr ? e.end : e.first);
    for (const Excursion* e : {&s_.jump, &s_.returned}) {
      if (e->exists()) x_.Hold(e->first - 1);
    }
  }

 private:
  double Ordinary(int i) const {
    const double size = std::abs(x_.changes[i]);
    return size > x_.baseline.Jump() ? 0 : size;
  }

  // Takes samples that are no jumps.
  void Pass(int from, int to) {
    if (from == to) return;
    if (s_.jump.exists()) Pair();
    for (int i = from; i < to && s_.calm + i - from < kBeside; ++i) {
      if (s_.returned.exists()) {
        s_.returned.beside_exit = std::max(s_.returned.beside_exit, Ordinary(i));
      } else if (!s_.open.empty() && s_.open.back().length <= 2 * kBeside) {
        s_.open.back().beside_entry = std::max(s_.open.back().beside_entry, Ordinary(i));
      }
    }
    s_.calm += to - from;
    if (!s_.open.empty()) {
      Band reached{x_.features.low, x_.features.high};
      if (to - from < x_.size) {
        const auto [low, high] = std::minmax_element(x_.values + from, x_.values + to);
        reached = {*low, *high};
      }
      for (Excursion& e : s_.open) {
        if (e.length <= kBrief)
          e.settled = x_.values[std::min(to - 1, from + static_cast<int>(kBrief - e.length))];
        Extend(e, to - from, x_.End(to), reached);
      }
    }
    if (s_.returned.exists() && s_.calm >= kBrief) Commit();
  }

  static void Extend(Excursion& e, double count, SampleNumber end, Band reached) {
    e.length += count;
    e.end = end;
    e.low = std::min(e.low, reached.low);
    e.high = std::max(e.high, reached.high);
  }

  void See(int i) {
    Excursion& jump = s_.jump;
    s_.calm = 0;
    if (jump.exists() && jump.entry * x_.changes[i] > 0) {
      jump.evidence.size = jump.net = jump.entry += x_.changes[i];
      jump.low = jump.high = x_.values[i];
      jump.end = x_.End(i + 1);
      jump.wide = true;
      // A fall that takes three samples is no jump, however steep.
      if (++jump.length > 2) jump.beside_entry = std::abs(jump.entry);
      return;
    }
    if (jump.exists()) Pair();
    jump = {x_.Begin(i), x_.changes[i]};
    jump.age = x_.baseline.age;
    jump.missed_at_entry = x_.Missed(i);
    // Nobody saw how it moved across a gap.
    jump.beside_entry = jump.missed_at_entry >= Baseline::kGap
                            ? std::abs(jump.entry) / 3
                            : std::max({Ordinary(i - 1), Ordinary(i - 2), Ordinary(i - 3)});
  }

  // The latest excursion that the jump undoes, or else one that it mostly does.
  std::vector<Excursion>::reverse_iterator Undone(const Excursion& jump) {
    const auto wholly = [&](const Excursion& e) {
      // Among ragged jumps, the changes too small to count add up, but the values still tell.
      const double off = e.length <= kClose ? x_.profile.Change(e.before, jump.low) : e.net;
      return std::min(std::abs(e.net), std::abs(off)) <= kBack * std::abs(e.entry) + 3 * e.step;
    };
    const auto mostly = [&](const Excursion& e) {
      const bool home = x_.baseline.Outside(jump.low) < x_.baseline.Span() / 10;
      return jump.entry / e.entry < -1.0 / 3 &&
             (e.length <= kBrief || (home && IsFar(e, x_.baseline)));
    };
    const auto found = std::find_if(s_.open.rbegin(), s_.open.rend(), wholly);
    return found != s_.open.rend() ? found : std::find_if(s_.open.rbegin(), found, mostly);
  }

  // The jump is complete: it ends an excursion, or else begins one.
  void Pair() {
    const Excursion jump = std::exchange(s_.jump, {});
    // A spike towards the old level is no return to it.
    const bool spike = s_.returned.length > 2 * kBrief && jump.entry / s_.returned.exit < -0.5;
    if (spike) {
      s_.open.push_back(std::exchange(s_.returned, {}));
    } else if (s_.returned.exists()) {
      Commit();
    }
    for (Excursion& e : s_.open) e.net += jump.entry;
    const auto undone = spike ? s_.open.rend() : Undone(jump);
    if (undone != s_.open.rend()) {
      Excursion& e = s_.returned = *undone;
      s_.open.erase(undone.base() - 1, s_.open.end());
      e.length += jump.length - 1;
      e.end = jump.end - 1;
      e.exit = jump.entry;
      e.wide = e.wide || jump.wide;
      e.after = jump.low;
      e.beside_exit = jump.beside_entry;
      e.missed_at_exit = jump.missed_at_entry;
      s_.returned_at = jump.time;
      return;
    }
    for (Excursion& e : s_.open) Extend(e, jump.length, jump.end, {jump.low, jump.high});
    if (!spike) Open(jump);
  }

  void Open(const Excursion& excursion) {
    if (s_.open.size() >= kMostOpen) {
      if (!s_.open[1].reported) x_.Report(kStep, s_.open[1]);
      s_.open.erase(s_.open.begin() + 1);
    }
    s_.open.push_back(excursion);
  }

  void Commit() {
    Excursion e = std::exchange(s_.returned, {});
    const bool brief = e.length <= kBrief;
    if (brief) JudgeInCompany(e);
    // Two jumps that make no fault may each be a step. And a probe that is lifted for a moment may
    // be put back at another level.
    const double step = brief ? e.net : e.exit;
    if (brief ? std::min(std::abs(step), std::abs(e.after - e.before)) <= x_.baseline.Jump()
              : x_.Judge(kExcursion, e, Stage::kEnded) || e.length <= kClose)
      return;
    if (!e.reported) x_.Report(kStep, e);
    Excursion next;
    next.flagged = next.first = e.end;
    next.end = e.end + 1;
    next.time = s_.returned_at;
    next.length = 1 + s_.calm;
    next.before = e.after - step;
    next.net = next.entry = step;
    next.settled = next.low = next.high = e.after;
    next.step = x_.baseline.Step();
    next.evidence = {nullptr, next.first, step, next.step};
    next.beside_entry = std::max(brief ? e.beside_entry : 0, e.beside_exit);
    next.missed_at_entry = brief ? 0 : e.missed_at_exit;
    next.age = x_.baseline.age;
    Open(next);
  }

  void JudgeInCompany(const Excursion& latest) {
    std::vector<Excursion>& all = s_.brief;
    if (!all.empty() && latest.first - all.back().end > kClose) all.clear();
    if (all.size() >= kMostBrief) all.erase(all.begin());
    all.push_back(latest);
    const auto is_replaced = [](const Excursion& e) {
      return e.evidence.rule != nullptr && e.evidence.rule->action == RuleAction::kReplace;
    };
    const auto is_offset = [](const Excursion& e) {
      return e.evidence.rule != nullptr && e.evidence.rule->flags() &&
             e.evidence.rule->reason == kOffsetCheck;
    };
    for (Excursion& e : all) {
      if (is_replaced(e)) continue;
      e.company = static_cast<double>(all.size());
      e.alike = 0;
      for (const Excursion& other : all) {
        if (std::abs(other.entry - e.entry) >= kAlike * std::abs(e.entry)) continue;
        ++e.alike;
        e.adjacent = e.adjacent || other.first - e.end <= kBeside || e.first - other.end <= kBeside;
      }
      x_.Judge(kExcursion, e, Stage::kEnded);
      if (&e != all.data() && is_offset(e) && is_offset((&e)[-1])) x_.Excuse((&e)[-1].end, e.first);
    }
  }

  // Returns whether the excursion is still worth following.
  bool Review(Excursion& e) {
    const Baseline& baseline = x_.baseline;
    const bool far = IsFar(e, baseline);
    // Once it has wandered back over its old level, a later jump is no plain return.
    if (e.length > 100 && x_.features.low <= e.before && e.before <= x_.features.high)
      e.beside_entry = std::max(e.beside_entry, 0.15 * std::abs(e.entry));
    const bool outlasts = e.age < kYoungBaseline && e.length > std::max(2 * e.age, 2 * kBrief) &&
                          Distance(e, baseline) > baseline.Span();
    const bool was_fault = e.evidence.rule != nullptr && e.evidence.rule->flags();
    if (was_fault && !far) return false;
    const bool over = e.length > kPatience || !(far || MayBeOffset(e));
    const bool fault = over ? x_.Judge(kExcursion, e, Stage::kCut) : x_.JudgeOpen(kExcursion, e);
    if (!fault && !e.reported && (over || outlasts || Earlier(e.first, x_.deadline)))
      e.reported = x_.Report(kStep, e);
    // Whether it is a step depends on the sample before it too.
    if (!fault && !over) x_.Hold(e.first - 1);
    if (outlasts) {
      Excursion start = e;
      start.end = std::exchange(start.first, std::min(x_.floor, e.first, Earlier));
      start.evidence = {nullptr, start.first, e.entry};
      x_.Judge(kStart, start, Stage::kEnded);
      x_.restart = true;
    }
    x_.away =
        x_.away || far || (e.age < kYoungBaseline && baseline.Outside(e.low) > baseline.Span());
    return fault ? e.length < std::max(e.age, kLostPatience) : !over;
  }

  Examination& x_;
  JumpTracker& s_;
};

}  // namespace

void JumpTracker::Follow(Examination& x) {
  const Kind kind = x.profile.kind;
  const bool below_zero = x.features.low < -x.baseline.Span() / 2 || !open.empty() || jump.exists();
  if (kind != Kind::kLevel && kind != Kind::kDirection && kind != Kind::kTotal &&
      (kind != Kind::kFlickering || !(below_zero || returned.exists()))) {
    *this = {};
    return;
  }
  JumpPairer(x, *this).Follow(x.features.jumps);
}

}  // namespace editq
