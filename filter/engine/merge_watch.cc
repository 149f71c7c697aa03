#include "filter/engine/merge_watch.h"

#include <fmt/core.h>

#include "filter/io/log.h"

namespace editq {

void MergeWatch::See(const Batch& batch, const std::shared_ptr<const Origin>& origin,
                     const ChannelSet& channels) {
  constexpr std::size_t kMostWarnings = 10;
  const Row* row = std::ranges::find_if(batch.rows, [](const Row& r) { return r.cell_count > 0; });
  if (row == batch.rows.end()) return;
  const ChannelId id = batch.channels[row->first_cell];
  Feeder& feeder = feeders_[id];
  const std::shared_ptr<const Origin> other = std::exchange(feeder.last, origin);
  if (!other || other->stream == origin->stream) return;
  const bool by_turns = std::exchange(feeder.stream_before, other->stream) == origin->stream;
  const ChannelFilter* filter = channels.Find(id);
  const bool overlaps = filter != nullptr && row->time <= filter->state().last_time;
  if (!(by_turns || overlaps) || std::exchange(feeder.warned, true) || ++warnings_ > kMostWarnings)
    return;
  Say(fmt::format(
      "the channel {} comes from both {} and {}, {}. If they are two stations, give each a "
      "[[source]] with a prefix, or set prefix = \"{{peer}}\" under [input], or filter each by "
      "itself",
      Quoted(directory_.Name(id)), Printable(other->name), Printable(origin->name),
      overlaps ? "at times that overlap" : "by turns"));
}

}  // namespace editq
