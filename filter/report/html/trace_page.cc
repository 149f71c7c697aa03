#include "filter/report/html/trace_page.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "filter/checks/list.h"
#include "filter/detect/channel_profile.h"
#include "filter/formats/encoder.h"
#include "filter/report/html/page.h"
#include "filter/report/report.h"
#include "filter/text/text.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

using Channel = TracePage::Channel;

constexpr std::size_t kMostSketched = 300;
constexpr std::size_t kMostTraces = 40;
constexpr std::size_t kMostListed = 500;
constexpr std::size_t kMostCloseUps = 8;

// The caption has the name too, so where both won't fit the unit stays.
std::string AxisTitle(const Channel& channel) {
  constexpr std::size_t kRoom = 14;
  if (channel.unit.empty()) return channel.name;
  return channel.name.size() + channel.unit.size() > kRoom
             ? channel.unit
             : channel.name + " (" + channel.unit + ")";
}

// Keeps the `most` with the most flags, in their own order.
std::vector<const Channel*> MostFlagged(std::vector<const Channel*> channels, std::size_t most) {
  std::ranges::stable_sort(channels, std::greater(), [](const Channel* c) {
    return c->Count(Flag::kFail) + c->Count(Flag::kSuspect);
  });
  channels.resize(std::min(channels.size(), most));
  std::ranges::sort(channels);
  return channels;
}

std::string Shortfall(std::size_t shown, std::size_t all) {
  return shown == all ? ""
                      : fmt::format("<p class=\"note\">The {} most flagged of {} channels.</p>\n",
                                    shown, WithCommas(all));
}

std::string CloseUps(const std::vector<const Channel*>& channels) {
  struct Candidate {
    const Channel* channel;
    EventLog::Event event;
    std::size_t rank;  // Within its channel.
    double prominence;
  };
  std::vector<Candidate> candidates;
  for (const Channel* channel : channels) {
    std::size_t rank = 0;
    for (EventLog::Event& event : channel->events->Events()) {
      const double prominence = event.size / std::max(channel->sketch->Extent(), 1e-300);
      candidates.push_back({channel, std::move(event), rank++, prominence});
    }
  }
  // Each channel's largest comes before any channel's second.
  std::ranges::stable_sort(candidates, {},
                           [](const Candidate& c) { return std::pair(c.rank, -c.prominence); });
  std::string html;
  for (std::size_t i = 0; i < std::min(candidates.size(), kMostCloseUps); ++i) {
    const auto& [channel, event, rank, prominence] = candidates[i];
    Sketch sketch;
    for (const Shown& sample : event.samples) sketch.Add(sample);
    std::array<char, kLongestField> reason{};
    const Shown& worst = event.worst;
    const std::string remark = fmt::format(
        "{}: {} {}",
        std::string(reason.data(), WriteReasons(reason.data(), worst.reasons, AllReasons())),
        Figure(worst.value, 8),
        std::isnan(worst.clean) ? "has no replacement" : "\u2192 " + Figure(worst.clean, 8));
    html +=
        sketch.Draw(Chart::kNarrow, 200, AxisTitle(*channel), true).Figure(channel->name, remark);
  }
  return html.empty() ? "" : "<h2>Largest events</h2>\n<div class=\"tiles\">\n" + html + "</div>\n";
}

}  // namespace

std::string FaultTable(std::span<const Event> events, std::size_t count, std::string_view which) {
  constexpr std::size_t kMostFaults = 20;
  if (events.empty()) return {};
  events = events.first(std::min(events.size(), kMostFaults));
  const auto time = [](Nanoseconds at) { return TimeText(at).replace(10, 1, " "); };
  std::vector<std::vector<std::string>> rows{
      {"channel", "reason", "flag", "from", "to", "samples", "evidence"}};
  for (const Event& event : events) {
    rows.push_back({Html(event.channel), fmt::format("<i>{}</i>", event.reason),
                    std::to_string(static_cast<int>(event.fault.flag)), time(event.fault.start),
                    event.open ? "<b>still open</b>" : time(event.fault.end),
                    WithCommas(event.fault.samples), Html(event.evidence)});
  }
  const std::string note = events.size() == count
                               ? ""
                               : fmt::format("<p class=\"note\">The {} {} of {}.</p>\n",
                                             events.size(), which, WithCommas(count));
  return "<h2>Lasting faults</h2>\n" + note + "<div class=\"faults\">" + HtmlTable(rows) +
         "</div>\n";
}

std::string_view UnitOf(const Batch& batch, std::size_t i) {
  return i < batch.layout->units.size() ? batch.layout->units[i] : std::string_view();
}

void TracePage::Channel::Add(const Shown& sample) {
  ++by_flag[IndexOf(sample.flag)];
  for (std::size_t i = 0; (sample.reasons >> i) != 0; ++i)
    by_reason[i] += (sample.reasons >> i & 1) != 0 ? 1 : 0;
  if (sample.flag >= Flag::kFail && !std::isnan(sample.clean)) ++replaced;
  if (!sketch) return;
  sketch->Add(sample);
  events->Add(sample);
}

Channel& TracePage::Open(std::size_t index, std::string_view name, std::string_view unit) {
  if (index >= channels_.size()) channels_.resize(index + 1);
  Channel& channel = channels_[index];
  if (!channel.name.empty()) return channel;
  channel.name = name.empty() ? "(no name)" : ToUtf8(name);
  channel.unit = ToUtf8(unit);
  if (sketched_++ < kMostSketched) {
    channel.sketch = std::make_unique<Sketch>();
    channel.events = std::make_unique<EventLog>();
  }
  return channel;
}

void TracePage::Add(const Batch& batch, const ChannelDirectory& directory) {
  for (const Row& row : batch.rows) {
    for (std::size_t i = 0; i < row.cell_count; ++i) {
      const ChannelId id = batch.channels[row.first_cell + i];
      Open(id, directory.Name(id), UnitOf(batch, i))
          .Add(Shown::From(batch, row, row.first_cell + i));
    }
  }
  if (batch.derived) Add(*batch.derived, directory);
}

void TracePage::Explain(const ChannelSet& filters) {
  for (ChannelId id = 0; id < channels_.size(); ++id) {
    const ChannelFilter* filter = channels_[id].sketch ? filters.Find(id) : nullptr;
    if (filter != nullptr)
      channels_[id].kind = Explained(filter->plan().options, filter->state().profile);
  }
}

std::string TracePage::Summary(const std::vector<const Channel*>& channels) {
  std::vector<std::size_t> reasons;
  for (std::size_t i = 0; i < kMostReasons; ++i) {
    if (1U << i == kMissingCheck) continue;  // It has its column among the flags.
    if (std::ranges::any_of(channels, [i](const Channel* c) { return c->by_reason[i] > 0; }))
      reasons.push_back(i);
  }
  std::vector<std::vector<std::string>> rows{{"channel", "samples", "passed", "not evaluated",
                                              "suspect", "failed", "missing", "replaced"}};
  for (const std::size_t i : reasons) rows[0].push_back(fmt::format("<i>{}</i>", AllReasons()[i]));
  const auto count = [](std::uint64_t n) { return n == 0 ? "\u2013" : WithCommas(n); };
  for (const Channel* channel : MostFlagged(channels, kMostListed)) {
    const std::uint64_t samples =
        std::accumulate(channel->by_flag.begin(), channel->by_flag.end(), std::uint64_t{0});
    // Rounded down, so that 100% means all.
    const std::uint64_t thousandths =
        1000 * channel->Count(Flag::kPass) / std::max<std::uint64_t>(samples, 1);
    rows.push_back({Html(channel->name), WithCommas(samples),
                    fmt::format("{}.{}%", thousandths / 10, thousandths % 10)});
    for (const Flag flag : std::span(kFlags).subspan(1))
      rows.back().push_back(count(channel->Count(flag)));
    rows.back().push_back(count(channel->replaced));
    for (const std::size_t i : reasons) rows.back().push_back(count(channel->by_reason[i]));
  }
  return "<h2>Flags and <i>reasons</i></h2>\n" + Shortfall(rows.size() - 1, channels.size()) +
         HtmlTable(rows);
}

std::string TracePage::Body() const {
  std::vector<const Channel*> channels;
  std::vector<const Channel*> sketched;
  for (const Channel& channel : channels_) {
    if (!channel.name.empty()) channels.push_back(&channel);
    if (channel.sketch) sketched.push_back(&channel);
  }
  if (channels.empty()) return "<p>No sample has been judged yet.</p>\n";
  const std::vector<const Channel*> drawn = MostFlagged(sketched, kMostTraces);
  std::string html = Summary(channels) + "<h2>Traces</h2>\n" +
                     Shortfall(drawn.size(), channels.size()) +
                     Legend({{Mark::kLine, "clean signal"},
                             {Mark::kShade, "lasting fault, or logged"},
                             {Mark::kFail, "failed"},
                             {Mark::kAbove, "failed, off the scale"},
                             {Mark::kSuspect, "suspect"},
                             {Mark::kReplaced, "replacement"},
                             {Mark::kMissing, "missing"}});
  for (const Channel* channel : drawn) {
    html += channel->sketch->Draw(Chart::kWide, 190, AxisTitle(*channel), false)
                .Figure(channel->name,
                        fmt::format("{} failed, {} suspect, {} missing{}",
                                    WithCommas(channel->Count(Flag::kFail)),
                                    WithCommas(channel->Count(Flag::kSuspect)),
                                    WithCommas(channel->Count(Flag::kMissing)),
                                    channel->kind.empty() ? "" : ". Kind: " + channel->kind));
  }
  return html + CloseUps(sketched);
}

}  // namespace editq
