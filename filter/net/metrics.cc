#include "filter/net/metrics.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "filter/checks/list.h"
#include "filter/text/number.h"

namespace editq {

void MetricsPage::Family(std::string_view name, std::string_view help) {
  family_ = fmt::format("editq_{}", name);
  text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", family_, help,
                       name.ends_with("_total") ? "counter" : "gauge");
}

void MetricsPage::Add(double value, std::string_view label, std::string_view label_value) {
  text_ += family_;
  if (!label.empty()) {
    text_ += fmt::format("{{{}=\"", label);
    for (const char c : ToUtf8(label_value)) {
      if (c == '\\' || c == '"' || c == '\n') text_ += '\\';
      text_ += c == '\n' ? 'n' : c;
    }
    text_ += "\"}";
  }
  text_ += fmt::format(" {}\n", NumberText(value));
}

void MetricsPage::Single(std::string_view name, std::string_view help, std::uint64_t value) {
  Family(name, help);
  Add(static_cast<double>(value));
}

void MetricsPage::AddTally(const Tally& tally, std::uint64_t held, std::size_t channels) {
  Family("samples_total", "Samples judged, by QARTOD flag.");
  for (const Flag flag : kFlags) {
    Add(static_cast<double>(tally.by_flag[IndexOf(flag)]), "flag",
        std::to_string(static_cast<int>(flag)));
  }
  Family("reasons_total", "Samples that each check objected to.");
  for (std::size_t i = 0; !AllReasons()[i].empty(); ++i)
    Add(static_cast<double>(tally.by_reason[i]), "reason", AllReasons()[i]);
  Single("replacements_total", "Failed or missing samples that got a replacement.", tally.replaced);
  Single("held_samples", "Samples that wait for a verdict.", held);
  Single("channels", "Channels that are remembered.", channels);
}

void MetricsPage::AddFaults(std::span<const Event> open, std::size_t most) {
  std::map<std::string_view, double> by_reason{{"silent", 0}};
  for (std::size_t i = 0; !AllReasons()[i].empty(); ++i) {
    if (LastingReason(1U << i) != 0) by_reason[AllReasons()[i]] = 0;
  }
  std::map<std::string_view, double> by_channel;
  for (const Event& event : open) {
    ++by_reason[event.reason];
    if (by_channel.size() < most || by_channel.contains(event.channel)) ++by_channel[event.channel];
  }
  Family("open_faults", "Lasting faults and silences that have not ended, by reason.");
  for (const auto& [reason, count] : by_reason) Add(count, "reason", reason);
  Family("channel_open_faults", "The same, for each channel that has one.");
  for (const auto& [channel, count] : by_channel) Add(count, "channel", channel);
}

void MetricsPage::AddLedger(const Ledger& ledger) {
  Family("ledger_samples",
         "Since the start: read + resumed = written + held + rejected + repeated.");
  for (const auto& [entry, count] :
       {std::pair("read", ledger.read), std::pair("resumed", ledger.resumed),
        std::pair("written", ledger.written), std::pair("held", ledger.held),
        std::pair("rejected", ledger.rejected), std::pair("repeated", ledger.repeated)})
    Add(static_cast<double>(count), "entry", entry);
}

void MetricsPage::AddRejects(std::uint64_t rejected, std::uint64_t flawed) {
  Single("rejects_total", "Lines and messages that could not be read.", rejected);
  Single("flawed_lines_total", "Lines that were read but for a cell.", flawed);
}

void MetricsPage::AddAges(const Engine& engine, const ChannelDirectory& directory, Nanoseconds now,
                          std::size_t most) {
  Family("channel_age_seconds", "Time since each channel's last sample arrived.");
  double oldest = 0;
  std::size_t listed = 0;
  for (const ChannelId id : engine.pipeline().channels().Ids()) {
    const Nanoseconds milliseconds = engine.AgeOf(id, now) / 1'000'000;
    const double age = static_cast<double>(milliseconds) / 1000;
    oldest = std::max(oldest, age);
    if (listed++ < most) Add(age, "channel", directory.Name(id));
  }
  Family("oldest_channel_age_seconds", "The largest of those ages, over all channels.");
  Add(oldest);
}

}  // namespace editq
