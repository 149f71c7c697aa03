// Copies plain structs to the messages of learned.proto and back, from one list of each one's
// fields. A field has the same name on both sides, so the compiler checks the list.
#pragma once

#include <boost/preprocessor/seq/for_each.hpp>
#include <boost/preprocessor/variadic/to_seq.hpp>
#include <type_traits>

#include "editq/v1/checkpoint.pb.h"
#include "filter/detect/detector.h"
#include "filter/pipeline/cross_checks.h"
#include "filter/pipeline/reviser.h"

namespace editq {

inline void ToRecord(const Evidence& from, stored::Evidence& to) {
  to.set_rule(std::string(from.rule == nullptr ? "" : from.rule->name));
  to.set_episode(from.episode);
  to.set_size(from.size);
  to.set_usual(from.usual);
}

inline void FromRecord(const stored::Evidence& from, Evidence& to) {
  to = {RuleNamed(from.rule()), from.episode(), from.size(), from.usual()};
  Require(to.rule != nullptr || from.rule().empty(), "a fault has an unknown rule");
}

template <typename From, typename To>
requires std::is_scalar_v<To>
void FromRecord(From from, To& to) { to = static_cast<To>(from); }

template <typename List, typename T>
void ToRecord(const List& from, google::protobuf::RepeatedField<T>& to) {
  to.Add(from.begin(), from.end());
}

template <typename T, typename List>
void FromRecord(const google::protobuf::RepeatedField<T>& from, List& to) {
  to.assign(from.begin(), from.end());
}

template <typename List, typename T>
void ToRecord(const List& from, google::protobuf::RepeatedPtrField<T>& to) {
  for (const auto& item : from) ToRecord(item, *to.Add());
}

template <typename T, typename List>
void FromRecord(const google::protobuf::RepeatedPtrField<T>& from, List& to) {
  to.clear();
  for (const T& item : from) FromRecord(item, to.emplace_back());
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define EDITQ_STORE_FIELD(r, unused, field)                         \
  if constexpr (std::is_scalar_v<decltype(to.field())>) {           \
    to.BOOST_PP_CAT(set_, field)(decltype(to.field())(from.field)); \
  } else {                                                          \
    ToRecord(from.field, *to.BOOST_PP_CAT(mutable_, field)());      \
  }
#define EDITQ_RESTORE_FIELD(r, unused, field) FromRecord(from.field(), to.field);
#define EDITQ_STORED_WITH(Struct, Message, store, restore, fields)  \
  template <std::same_as<stored::Message> Record>                   \
  void ToRecord(const Struct& from, Record& to) {                   \
    store BOOST_PP_SEQ_FOR_EACH(EDITQ_STORE_FIELD, _, fields)       \
  }                                                                 \
  inline void FromRecord(const stored::Message& from, Struct& to) { \
    restore BOOST_PP_SEQ_FOR_EACH(EDITQ_RESTORE_FIELD, _, fields)   \
  }
#define EDITQ_STORED(Struct, Message, ...) \
  EDITQ_STORED_WITH(Struct, Message, , , BOOST_PP_VARIADIC_TO_SEQ(__VA_ARGS__))
#define EDITQ_STORED_EPISODE(Struct, Message, ...)                          \
  EDITQ_STORED_WITH(Struct, Message, ToRecord(from, *to.mutable_episode()); \
                    , FromRecord(from.episode(), to);, BOOST_PP_VARIADIC_TO_SEQ(__VA_ARGS__))
// NOLINTEND(bugprone-macro-parentheses)

// The lists.
EDITQ_STORED(RunningQuantile, RunningQuantile, value, count)
EDITQ_STORED(Baseline, Baseline, age, moves, step, slow_step, noise, low, high, interval,
             resolution, estimates, smallest_rise, smallest_fall, rises, falls)
EDITQ_STORED(ChannelProfile, ChannelProfile, kind, by_behaviour, misnamed, walked_out, troubled,
             period, origin, second_level, samples, zeros, holds, falls, tallest, near_rises,
             near_falls, near_counted, baseline)
EDITQ_STORED(Episode, Episode, first, end, flagged, time, length, before, entry, exit, after, low,
             high, step, evidence)
EDITQ_STORED_EPISODE(StillRun, StillRun, outside, longest, lately, earlier, counted, seen,
                     longest_rest, limit, dead_value, dead_until, dead_evidence)
EDITQ_STORED_EPISODE(Excursion, Excursion, net, beside_entry, beside_exit, missed_at_entry,
                     missed_at_exit, settled, age, company, alike, adjacent, wide, reported)
EDITQ_STORED_EPISODE(RoughStretch, RoughStretch, loud, sum, squares, products)
EDITQ_STORED(Screen, Screen, code, first_code, first, on_trial, inside, outside, last_outside,
             bad_start, came_in)
EDITQ_STORED(SignalType, SignalType, wraps, wraps_in_tens, resets, slips, upper_level, stays,
             touches, base, top, samples_up, samples_down, run, held, leaps, whole, divisor)
EDITQ_STORED(RunTracker, RunTracker, flat, band, line)
EDITQ_STORED(JumpTracker, JumpTracker, jump, open, returned, returned_at, brief, calm)
EDITQ_STORED(RoughTracker, RoughTracker, all, stretch)
EDITQ_STORED(LimitTracker, LimitTracker, implausible, collapse, wet)
EDITQ_STORED(Day::Step, DayStep, size, at)
EDITQ_STORED(Day, Day, first, end, active_from, active_until, level, swing, step, rise, fall)
EDITQ_STORED(Hour, Hour, value, step, largest, sample, edge)
EDITQ_STORED_EPISODE(OddDays, OddDays, at_start, real_days, usual_level, usual_swing, level_span,
                     last_level, swing)
EDITQ_STORED(DayTracker, DayTracker, hours, picked, count, largest, edge, today, yesterday, days,
             warm, rough_step, atypical, high, swinging)
EDITQ_STORED(DetectorState, DetectorState, values, numbers, times, examined, troubled, away,
             examined_at, floor, in_question, screen, type, runs, jumps, rough, limits, days)
EDITQ_STORED(Fault, Fault, reason, flag, start, end, samples, low, high, evidence)
EDITQ_STORED(FaultWatch::Open, OpenFault, fault, last, announced)
EDITQ_STORED(FaultWatch, FaultWatch, open, shifts, peak, borne_out, freezing)
EDITQ_STORED(Comparison, Comparison, flag, offset, level, implied, standard_error)
EDITQ_STORED(CrossChecks::Entry, LaneEntry, time, value, found)
EDITQ_STORED(CrossChecks::Lane, Lane, first, never_negative, entries)
EDITQ_STORED(CrossChecks::Member, GroupMember, next, last_time, step)
EDITQ_STORED(Agreement::Finding, Departure, departure, offset, level)
EDITQ_STORED(Agreement::Member, AgreementMember, known, absent, mean, weight, mean_size, mean_miss,
             size_squares, size_products, tail, finding)
EDITQ_STORED(Agreement::Run, AgreementRun, slow, quick, sharp, peak, wander, weight)
EDITQ_STORED(Agreement::Learned, AgreementFigures, instants, weight, members, products, runs)
EDITQ_STORED(Agreement, Agreement, learned)
EDITQ_STORED(Comparer, Comparer, agreement, lead_flag, lead_time)
EDITQ_STORED(Verdict, Verdict, reasons, failures, skipped, estimate, uncertainty, corrected,
             remarks)
EDITQ_STORED(Revision, Revision, number, had_reason, had_clean, had_estimate)
EDITQ_STORED(Reviser::Draft, Draft, verdict, revision, written)
EDITQ_STORED(Reviser::Track, DraftTrack, previewed, decided, jumps, final_until, drafts)

#undef EDITQ_STORED_EPISODE
#undef EDITQ_STORED
#undef EDITQ_STORED_WITH
#undef EDITQ_RESTORE_FIELD
#undef EDITQ_STORE_FIELD

}  // namespace editq
