#include "filter/report/html/cross_page.h"

#include <fmt/core.h>

#include <cmath>

#include "filter/report/html/page.h"

namespace editq {
namespace {

constexpr std::size_t kMostDepartures = 48;
constexpr std::size_t kMostLogRows = 200;

std::string LogTable(std::span<const LogEntry> log) {
  if (log.empty()) return {};
  std::vector<std::vector<std::string>> rows{
      {"channel", "start", "end", "action", "value", "note"}};
  for (const LogEntry& entry : log.first(std::min(log.size(), kMostLogRows))) {
    rows.push_back({Html(entry.channel), Html(entry.start), Html(entry.end),
                    std::string(kLogActionNames[static_cast<std::size_t>(entry.action)]),
                    entry.action < LogAction::kOffset ? "" : NumberText(entry.value),
                    Html(entry.note)});
  }
  return fmt::format(
      "<h2>Field log</h2>\n<p class=\"note\">{} of {}. They are shaded on the traces.</p>\n"
      "<div class=\"faults\">{}</div>\n",
      rows.size() - 1, Counted(log.size(), "period"), HtmlTable(rows));
}

}  // namespace

void CrossPage::Watch(CrossChecks& cross) {
  cross.Observe([this](std::size_t group, const CrossChecks::Member& member, Nanoseconds time,
                       const Agreement::Finding& finding) {
    const std::pair key(group, member.name);
    if (departures_.size() == kMostDepartures && !departures_.contains(key)) return;
    const bool departed = std::abs(finding.departure) > 1;
    departures_[key].Add({time, finding.offset, finding.offset,
                          departed ? Flag::kSuspect : Flag::kPass, departed ? kCompareCheck : 0});
  });
}

std::string CrossPage::Body(const CrossRules& rules) const {
  std::string html;
  for (std::size_t group = 0; group < rules.groups.size(); ++group) {
    std::string tiles;
    for (const auto& [key, sketch] : departures_) {
      if (key.first == group)
        tiles += sketch.Draw(Chart::kNarrow, 170, "offset", false).Figure(key.second);
    }
    if (tiles.empty()) continue;
    html += fmt::format(
        "<h2>Departures</h2>\n<p class=\"note\">{}. Each chart is a running mean of what one "
        "reads, "
        "less what the others imply. It is shaded where that one has departed.</p>\n"
        "<div class=\"tiles\">\n{}</div>\n",
        Html(rules.groups[group].Describe()), tiles);
  }
  return html + LogTable(rules.log);
}

}  // namespace editq
