#include "filter/report/html/recent_samples.h"

#include <fmt/core.h>

#include "filter/report/html/page.h"
#include "filter/report/html/trace_page.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr int kRefreshSeconds = 5;

}  // namespace

void RecentSamples::Add(const Batch& batch) {
  // Of a table's rows, only the last could stay.
  const bool wide = batch.layout->format == Format::kTable && !batch.layout->keyed;
  for (const Row& row :
       std::span(batch.rows)
           .last(wide ? std::min(kSamples, batch.rows.size()) : batch.rows.size())) {
    for (std::size_t i = 0; i < row.cell_count; ++i) {
      const ChannelId id = batch.channels[row.first_cell + i];
      if (id >= kChannels) continue;
      if (id >= rings_.size()) rings_.resize(id + 1);
      Ring& ring = rings_[id];
      const Shown sample = Shown::From(batch, row, row.first_cell + i);
      if (ring.samples.size() < kSamples) {
        ring.samples.push_back(sample);
        if (ring.unit.empty()) ring.unit = UnitOf(batch, i);
      } else {
        ring.samples[ring.oldest] = sample;
        if (++ring.oldest == kSamples) ring.oldest = 0;
      }
    }
  }
  if (batch.derived) Add(*batch.derived);
}

void RecentSamples::Forget(ChannelId id) {
  if (id < rings_.size()) rings_[id] = {};
}

std::string RecentSamples::Page(const ChannelDirectory& directory, std::string_view part,
                                std::string_view summary, std::vector<Event> faults) const {
  std::erase_if(
      faults, [part](const Event& event) { return event.channel.find(part) == std::string::npos; });
  TracePage page;
  for (ChannelId id = 0; id < rings_.size(); ++id) {
    const Ring& ring = rings_[id];
    if (ring.samples.empty() || ToUtf8(directory.Name(id)).find(part) == std::string::npos)
      continue;
    TracePage::Channel& channel = page.Open(id, directory.Name(id), ring.unit);
    for (std::size_t i = 0; i < ring.samples.size(); ++i)
      channel.Add(ring.samples[(ring.oldest + i) % ring.samples.size()]);
  }
  const std::string lead = fmt::format(
      "<p>Since the start: {}.</p>\n<p class=\"note\">Below are the last {} samples of up to {} "
      "channels, drawn again every {} s. "
      "Add <code>?channel=TEXT</code> to the address to choose among them. <a "
      "href=\"metrics\">Metrics</a></p>\n",
      Html(summary), kSamples, kChannels, kRefreshSeconds);
  return editq::Page("editq, live",
                     lead + FaultTable(faults, faults.size(), "open or latest") + page.Body(),
                     kRefreshSeconds);
}

}  // namespace editq
