#include "filter/state/version2.h"

#include "filter/state/stored_fields.h"

namespace editq {
namespace {

// Reads fields in their stored order: the whole numbers and the lengths of lists are among the
// counts, and the rest among the numbers. A field that a list lacks keeps its value.
class OldFigures {
 public:
  explicit OldFigures(const stored::Figures& figures) : figures_(figures) {}
  OldFigures(const stored::Channel& record, std::string_view name)
      : figures_(Named(record, name)) {}

  void operator()(auto&... fields) { (Get(fields), ...); }
  bool has_more() const { return counts_ < figures_.counts_size(); }
  std::size_t Length() {
    std::int64_t size = 0;
    Get(size);
    Require(size >= 0 && size <= figures_.numbers_size() + figures_.counts_size(),
            "a check's figures are too few");
    return static_cast<std::size_t>(size);
  }

 private:
  static const stored::Figures& Named(const stored::Channel& record, std::string_view name) {
    for (const stored::Figures& figures : record.figures()) {
      if (figures.name() == name) return figures;
    }
    return stored::Figures::default_instance();
  }

  template <typename T>
  void Get(T& field) {
    if constexpr (std::is_floating_point_v<T>) {
      if (numbers_ < figures_.numbers_size()) field = figures_.numbers(numbers_++);
    } else if (has_more()) {
      field = static_cast<T>(figures_.counts(counts_++));
    }
  }

  const stored::Figures& figures_;
  int numbers_ = 0;
  int counts_ = 0;
};

// Returns the channel's last value.
double ReadOldProfile(const stored::Channel& record, ChannelProfile& p) {
  Baseline& b = p.baseline;
  double last = kNoValue;
  OldFigures(record, "nature")(
      p.kind, p.by_behaviour, p.misnamed, p.troubled, p.period, p.origin, p.second_level, p.samples,
      p.zeros, p.holds, p.falls, p.tallest.value, p.tallest.count, p.near_rises, p.near_falls,
      p.near_counted, b.age, last, b.step, b.slow_step, b.resolution, b.low, b.high);
  if (b.age < kFeatureBlock || std::isinf(b.resolution)) b = {};
  b.moves = b.age * (1 - p.holds / std::max(p.samples, 1.0));
  b.noise = b.slow_step;
  if (!b.young()) b.estimates.assign(1, b.resolution);
  if (record.usual_interval() > 0) b.interval = record.usual_interval();
  return last;
}

void ReadOldRun(OldFigures& read, const Baseline& baseline, SampleNumber now, StillRun& run) {
  Flag flag = Flag::kPass;
  Flag dead_flag = Flag::kPass;
  double rest_seconds = 0;
  read(run.low, run.length, run.first, run.time, run.entry, run.flagged, flag, run.longest,
       run.lately, run.earlier, run.counted, rest_seconds, run.limit, run.dead_value,
       run.dead_until, dead_flag);
  const auto rule = [](Flag given) {
    return given == Flag::kPass ? nullptr : RuleNamed(given == Flag::kFail ? "dead" : "frozen");
  };
  run.high = run.low;
  run.before = run.low - run.entry;
  run.end = now;
  run.step = baseline.Step();
  run.evidence = {rule(flag), run.first, run.entry, std::rint(run.longest)};
  run.dead_evidence = {rule(dead_flag), run.dead_until, 0, std::rint(run.longest)};
  run.longest_rest = rest_seconds * kSecond / baseline.interval;
  if (!(std::abs(run.entry) > baseline.Jump())) ++run.first;
}

// A jump that nothing had undone, or a level far from the normal range, becomes an open excursion.
void ReadOldJumps(const stored::Channel& record, const Baseline& baseline, SampleNumber now,
                  JumpTracker& jumps) {
  const auto add = [&](Excursion e) {
    e.end = now;
    e.length = now - e.first;
    e.age = baseline.age;
    e.net = e.entry;
    e.time = record.last_time() - static_cast<Nanoseconds>(std::clamp(
                                      (e.length - 1) * record.usual_interval(), 0.0, 1e17));
    e.evidence = {nullptr, e.first, e.entry, e.step};
    e.settled = e.low;
    for (Excursion& older : jumps.open) older.net += e.entry;
    if (jumps.open.empty() || std::abs(jumps.open.back().net) > std::abs(e.entry) / 4) {
      jumps.open.push_back(e);
      return;
    }
    Excursion& back = jumps.returned = jumps.open.back();
    jumps.open.pop_back();
    back.end = e.first;
    back.length = e.first - back.first;
    back.exit = e.entry;
    back.after = e.low;
    back.beside_exit = e.beside_entry;
  };
  OldFigures offset(record, "offset");
  for (std::size_t left = offset.Length(); left > 0; --left) {
    Excursion e;
    bool at_visit = false;
    offset(e.first, e.end, e.before, e.low, e.step, e.beside_entry, at_visit);
    e.flagged = e.first;
    e.high = e.low;
    e.entry = e.low - e.before;
    e.missed_at_entry = at_visit ? 1 : 0;
    add(e);
  }
  Excursion far;
  double nearest = 0;
  OldFigures(record, "astray")(far.length, far.first, far.flagged, far.entry, nearest, far.low,
                               far.high);
  far.before = far.low - far.entry;
  far.step = baseline.Step();
  if (far.exists() && jumps.open.empty()) add(far);
  jumps.calm = jumps.open.empty() ? 0 : jumps.open.back().length;
}

void ReadOldDetector(const stored::Channel& record, const Baseline& baseline, double last,
                     DetectorState& d) {
  const SampleNumber now =
      record.has_leap() ? record.leap().number()
                        : record.pushed() - static_cast<SampleNumber>(record.queue().times_size());
  d.examined_at = now;
  d.floor = d.in_question = now - record.in_question();
  if (!std::isnan(last)) {
    d.values.assign(kLookBack, last);
    d.numbers.assign(kLookBack, now - 1);
    d.times.assign(kLookBack, record.last_time());
  }
  SignalType& t = d.type;
  OldFigures(record, "kind")(t.wraps, t.wraps_in_tens, t.resets, t.slips, t.upper_level, t.stays,
                             t.touches, t.base, t.top, t.samples_up, t.samples_down, t.run, t.held,
                             t.leaps, t.whole, t.divisor);
  double good = 0;
  OldFigures(record, "code")(good, d.screen.code);
  OldFigures(record, "credible")(d.screen.inside, d.screen.outside, d.screen.last_outside,
                                 d.screen.first);
  d.screen.on_trial = d.screen.inside + d.screen.outside < 24;
  OldFigures stuck(record, "stuck");
  ReadOldRun(stuck, baseline, now, d.runs.flat);
  ReadOldRun(stuck, baseline, now, d.runs.band);
  ReadOldJumps(record, baseline, now, d.jumps);

  OldFigures noise(record, "noise");
  RoughStretch& all = d.rough.all;
  RoughStretch& loud = d.rough.stretch;
  for (RoughStretch* r : {&all, &loud}) noise(r->length, r->loud, r->sum, r->squares, r->products);
  noise(loud.step, loud.exit, loud.first, loud.end, loud.flagged);
  loud.evidence = {nullptr, loud.first, loud.sum / std::max(loud.length, 1.0), loud.step};
  const double length = all.length;
  static_cast<Episode&>(all) = loud;
  all.length = length;
}

// Only a comparison's and a silence's figures mean what they did.
bool KeepsFigures(Checks reasons) { return (reasons & (kCompareCheck | kMissingCheck)) != 0; }

void ReadOldFaults(const stored::Channel& record, FaultWatch& watch) {
  OldFigures read(record, "faults");
  watch.open.resize(read.Length());
  for (auto& [f, last, announced] : watch.open) {
    bool by_station = false;
    read(f.reason, f.flag, f.start, f.end, f.samples, f.low, f.high, f.evidence.size,
         f.evidence.usual, by_station, last, announced);
    if (!KeepsFigures(f.reason)) f.evidence = {};
  }
  read(watch.peak, watch.borne_out);
}

void UpgradeNotes(stored::Channel& record) {
  // The doubt at which an excursion began had the bit of `time`.
  SampleNumber onset = 0;
  for (stored::Note& note : *record.mutable_notes()) {
    Evidence evidence;
    if ((note.doubts() & kTimeCheck) != 0) onset = note.sample();
    if (KeepsFigures(note.reasons())) {
      evidence = {.size = note.figure(), .usual = note.level()};
    } else if ((note.doubts() & ~note.reasons() & kStuckCheck) != 0) {
      evidence = {RuleNamed("frozen_together")};
    } else if ((note.doubts() & ~note.reasons() & kOffsetCheck) != 0) {
      evidence = {RuleNamed("jumped_together"), onset, note.figure()};
    }
    ToRecord(evidence, *note.mutable_evidence());
  }
}

void UpgradeChannel(stored::Channel& record) {
  ChannelProfile profile;
  DetectorState detector;
  FaultWatch watch;
  const double last = ReadOldProfile(record, profile);
  ReadOldDetector(record, profile.baseline, last, detector);
  ReadOldFaults(record, watch);
  ToRecord(profile, *record.mutable_profile());
  ToRecord(detector, *record.mutable_detector());
  ToRecord(watch, *record.mutable_faults());
  UpgradeNotes(record);
  if (!record.has_standard()) return;
  SampleNumber too_fast = 0;
  double before = kNoValue;
  OldFigures(record, "rate")(too_fast, before);
  record.mutable_standard()->set_too_fast(too_fast);
  record.mutable_standard()->set_before_too_fast(before);
}

void UpgradeLane(stored::Channel& record) {
  CrossChecks::Lane lane;
  OldFigures read(record.lane());
  read(lane.first, lane.never_negative);
  while (read.has_more()) {
    auto& [time, value, found] = lane.entries.emplace_back();
    read(time, value, found.flag, found.offset, found.level, found.implied, found.standard_error);
  }
  ToRecord(lane, *record.mutable_compared());
}

void UpgradeDrafts(stored::Drafts& record) {
  UpgradeChannel(*record.mutable_preview());
  Reviser::Track track;
  OldFigures read(record.figures());
  read(track.previewed, track.decided, track.jumps, track.final_until);
  while (read.has_more()) {
    Reviser::Draft& draft = track.drafts.emplace_back();
    Verdict& v = draft.verdict;
    Revision& r = draft.revision;
    read(v.reasons, v.failures, v.skipped, v.estimate, v.uncertainty, v.corrected, v.remarks,
         r.number, r.had_reason, r.had_clean, r.had_estimate, draft.written);
  }
  ToRecord(track, *record.mutable_track());
}

void UpgradeGroup(stored::Group& record) {
  Comparer comparer;
  Agreement::Learned& a = comparer.agreement.learned;
  OldFigures read(record.figures());
  read(a.instants, a.weight);
  a.members.resize(read.Length());
  for (Agreement::Member& m : a.members) {
    read(m.known, m.absent, m.mean, m.weight, m.mean_size, m.mean_miss, m.size_squares,
         m.size_products, m.tail.value, m.tail.count, m.finding.departure, m.finding.offset,
         m.finding.level);
  }
  a.products.resize(read.Length());
  for (double& product : a.products) read(product);
  a.runs.resize(read.Length());
  for (Agreement::Run& r : a.runs) read(r.slow, r.quick, r.sharp, r.peak, r.wander, r.weight);
  read(comparer.lead_flag, comparer.lead_time);
  ToRecord(comparer, *record.mutable_comparer());
  for (int i = 0; i < record.members_size(); ++i) {
    CrossChecks::Member member;
    read(member.next, member.last_time, member.step);
    ToRecord(member, *record.add_places());
  }
}

}  // namespace

void UpgradeFromVersion2(stored::Entry& entry) {
  if (entry.has_group()) UpgradeGroup(*entry.mutable_group());
  if (!entry.has_channel()) return;
  stored::Channel& record = *entry.mutable_channel();
  UpgradeChannel(record);
  if (record.has_lane()) UpgradeLane(record);
  if (record.has_drafts()) UpgradeDrafts(*record.mutable_drafts());
}

}  // namespace editq
