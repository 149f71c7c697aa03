#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "filter/errors.h"
#include "filter/formats/nmea/nmea.h"
#include "filter/formats/nmea/sentence.h"
#include "filter/formats/table/fields.h"
#include "filter/text/number.h"
#include "filter/text/time/time_reader.h"

namespace editq {
namespace {

constexpr std::size_t kMostAddresses = 256;
constexpr std::size_t kMostValueNames = 256;
constexpr std::size_t kNmeaSampleLines = 400;
constexpr Nanoseconds kUnknownTime = INT64_MIN;

std::shared_ptr<const Layout> NmeaLayout() {
  static const auto kLayout = [] {
    Layout layout;
    layout.format = Format::kRecords;
    layout.keyed = true;
    layout.column_count = 3;
    layout.head = {{"time,channel,value", HeadRole::kNames}};
    layout.checked_names = {"value"};
    return std::make_shared<const Layout>(layout);
  }();
  return kLayout;
}

// Replaces the sentences in a batch's text by a record for each of their values.
class NmeaDecoder final : public LineDecoder {
 public:
  explicit NmeaDecoder(DecodeContext& context)
      : context_(context),
        time_({.order = context.options.date_order,
               .zone = Zone::Named(context.options.timezone).value_or(Zone()),
               .unit = context.options.time_unit,
               .repeats = true}) {}

  std::shared_ptr<const Layout> layout() const override { return NmeaLayout(); }

  ClockContext Clock() const override { return time_.Context(); }
  void Rejoin(const ClockContext& clock) override { time_.Rejoin(clock); }
  std::vector<std::int64_t> State() const override {
    std::vector<std::int64_t> state = time_.State();
    state.insert(state.end(), {day_, clock_});
    return state;
  }
  void Resume(std::span<const std::int64_t> state) override {
    if (state.size() != TimeReader::kStateSize + 2) return;
    time_.Resume(state);
    const Nanoseconds day = state[TimeReader::kStateSize];
    if (day < 0 || day > INT64_MAX - 4 * kDay || state.back() < 0 || state.back() > kDay) return;
    day_ = day;
    clock_ = state.back();
  }

  // Looks ahead for the first time, which the sentences before it share. Returns whether it is
  // whole.
  bool Prime(const Sentence& sentence) {
    const SentenceTime time = TimeIn(sentence);
    if (!time.clock) return false;
    if (clock_ == kUnknownTime) clock_ = *time.clock;
    if (time.day) day_ = *time.day - (clock_ > *time.clock + kDay / 2 ? kDay : 0);
    return time.day.has_value();
  }
  bool has_clock() const { return clock_ != kUnknownTime; }

  std::size_t Decode(Batch& batch, std::size_t offset) override {
    const std::string lines(batch.text.view().substr(offset));
    batch.text.resize(offset);
    for (std::string_view rest = lines; !rest.empty(); ++context_.line) {
      const std::string_view line = TakeLine(rest);
      if (Trim(line).empty() || line.starts_with('#')) continue;
      if (!Read(batch, line)) context_.Reject(line, cause_);
    }
    return batch.text.size();
  }

 private:
  struct Talker {
    bool has_checksums = false;
    bool said_unread = false;
    std::set<std::string> filled;  // The values that it has ever sent.
    Nanoseconds fix = kUnknownTime;
    std::map<std::string, Nanoseconds> repeats;  // Of each value since that fix.
  };

  bool Fail(std::string cause) {
    cause_ = std::move(cause);
    return false;
  }

  void FollowReceiver(const Sentence& sentence) {
    const SentenceTime time = TimeIn(sentence);
    if (!time.clock) return;
    if (time.day) {
      day_ = *time.day;
    } else if (has_clock() && clock_ > *time.clock + kDay / 2 && day_ < INT64_MAX - 4 * kDay) {
      day_ += kDay;
    }
    clock_ = *time.clock;
  }

  bool Read(Batch& batch, std::string_view line) {
    const std::optional<Sentence> sentence = Sentence::Parse(line);
    if (!sentence) return Fail("it is no NMEA sentence of up to 1,024 bytes");
    if (sentence->checksum == Sentence::Checksum::kWrong) return Fail("its checksum is wrong");
    std::string stem = context_.options.prefix.empty() ? "" : context_.options.prefix + ".";
    if (!sentence->port.empty()) stem.append(sentence->port).append(".");
    stem.append(sentence->address()).append(".");
    if (talkers_.size() >= kMostAddresses && !talkers_.contains(stem)) talkers_.clear();
    Talker& talker = talkers_[stem];
    if (sentence->checksum == Sentence::Checksum::kRight) {
      talker.has_checksums = true;
    } else if (talker.has_checksums) {
      return Fail("it has no checksum, unlike those before it");
    }
    FollowReceiver(*sentence);
    std::optional<Nanoseconds> time =
        sentence->stamp.empty() ? std::nullopt : time_.ReadAny(sentence->stamp, cause_);
    if (!time && !sentence->stamp.empty()) return false;
    if (!time && context_.options.stamp != Stamping::kNever) time = context_.StampRow();
    const bool borrowed = !time && !TimeIn(*sentence).clock;
    if (!time && has_clock()) time = day_ + clock_;
    if (!time) time = context_.StampRow();
    if (!time) return Fail("no sentence has given the time yet: give --stamp arrival");
    if (std::exchange(talker.fix, *time) != *time || talker.repeats.size() > kMostValueNames)
      talker.repeats.clear();
    return AddValues(batch, *sentence, stem, talker, *time, borrowed);
  }

  bool AddValues(Batch& batch, const Sentence& sentence, const std::string& stem, Talker& talker,
                 Nanoseconds time, bool borrowed) {
    std::vector<SentenceValue> values = ValuesIn(sentence);
    if (values.empty() && sentence.type() != "ZDA" && !std::exchange(talker.said_unread, true))
      context_.listener.Notice(
          fmt::format("{} sentences hold no measurements, and are left out", sentence.address()));
    const std::vector<std::string>& columns = context_.options.columns;
    std::erase_if(values, [&](const SentenceValue& value) {
      if (!value.text.empty() && talker.filled.size() < kMostValueNames)
        talker.filled.insert(value.name);
      const std::string name = std::string(sentence.address()) + "." + value.name;
      return (value.text.empty() && !talker.filled.contains(value.name)) ||
             (!columns.empty() && std::ranges::count(columns, name) == 0);
    });
    std::vector<ChannelId> channels;
    for (const SentenceValue& value : values) {
      const std::size_t field_size = value.name.size() - (value.name.rfind('.') + 1);
      channels.push_back(context_.directory.Find(stem + value.name, field_size, value.unit));
      if (channels.back() == kNoChannel) return Fail(context_.directory.Refusal(stem + value.name));
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      // Sentences that come faster than the receiver's fixes stay in order, a microsecond apart.
      const Nanoseconds later =
          borrowed ? std::min(1000 * talker.repeats[values[i].name]++, kSecond) : 0;
      AddRecord(batch, time + later, channels[i], values[i]);
    }
    return true;
  }

  void AddRecord(Batch& batch, Nanoseconds time, ChannelId channel, const SentenceValue& value) {
    double number = kNoValue;
    if (value.valid && ReadCell(value.text, {}, number) == CellKind::kText) {
      context_.listener.Flaw(
          context_.line,
          fmt::format("{} is not a number, and is flagged as missing", Quoted(value.text)));
    }
    const std::size_t start = batch.text.size();
    batch.text.Append(TimeText(time) + "," + AsField(context_.directory.Name(channel), ',') + ",");
    const std::string cell = AsField(value.text, ',');
    batch.AddCell(channel, number,
                  {static_cast<std::uint32_t>(batch.text.size()),
                   static_cast<std::uint16_t>(cell.size()), 0});
    batch.text.Append(cell);
    batch.EndRow(time, start, batch.text.size() - start, batch.text.size() - start);
    batch.text.push_back('\n');
  }

  DecodeContext& context_;
  TimeReader time_;
  Nanoseconds day_ = 0;
  Nanoseconds clock_ = kUnknownTime;
  std::map<std::string, Talker> talkers_;
  std::string cause_;
};

}  // namespace

bool StartsAsNmea(std::string_view lines) {
  constexpr int kLinesToTry = 8;
  for (int tried = 0; tried < kLinesToTry && !lines.empty();) {
    const std::string_view line = TakeLine(lines);
    if (Trim(line).empty() || line.starts_with('#')) continue;
    ++tried;
    const std::optional<Sentence> sentence = Sentence::Parse(line);
    if (sentence && (sentence->checksum == Sentence::Checksum::kRight ||
                     (sentence->address().size() == 5 && sentence->port.empty()))) {
      return true;
    }
  }
  return false;
}

std::unique_ptr<LineDecoder> MakeNmeaDecoder(DecodeContext& context, std::string_view lines,
                                             Patience patience) {
  auto decoder = std::make_unique<NmeaDecoder>(context);
  if (context.options.stamp != Stamping::kNever || lines.empty()) return decoder;
  std::size_t count = 0;
  for (; count < kNmeaSampleLines && !lines.empty(); ++count) {
    const std::optional<Sentence> sentence = Sentence::Parse(TakeLine(lines));
    if (sentence && sentence->checksum != Sentence::Checksum::kWrong &&
        (!sentence->stamp.empty() || decoder->Prime(*sentence))) {
      return decoder;
    }
  }
  if (count < kNmeaSampleLines && patience < Patience::kNone) return nullptr;
  if (decoder->has_clock()) {
    context.listener.Notice(
        "no sentence gives the date, so the days count from 1970 until one does");
  } else if (!context.options.for_analysis &&
             (count == kNmeaSampleLines || patience == Patience::kEnded)) {
    throw InputError(
        "these are NMEA sentences, and none with a right checksum has a time: give --stamp arrival "
        "or --stamp row");
  }
  return decoder;
}

}  // namespace editq
