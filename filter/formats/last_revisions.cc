#include "filter/formats/last_revisions.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "filter/text/time/time_reader.h"

namespace editq {
namespace {

constexpr std::size_t kMostUnsettledBytes = std::size_t{32} << 20U;
constexpr std::size_t kMostSettledRows = 4096;

// Takes from the end of `text` what follows the last `mark`.
std::optional<std::string_view> TakeAfterLast(std::string_view& text, std::string_view mark) {
  constexpr std::size_t kReach = 64;
  const std::size_t from = text.size() - std::min(text.size(), kReach);
  const std::size_t at = text.substr(from).rfind(mark);
  if (at == std::string_view::npos) return std::nullopt;
  const std::string_view tail = text.substr(from + at + mark.size());
  text = text.substr(0, from + at);
  return Trim(tail.substr(std::min(tail.find_first_not_of('"'), tail.size())));
}

// From the last two cells, keys or fields of a row of text.
std::optional<Revision> RevisionAtEnd(const Batch& batch, const Row& row) {
  const Layout& layout = *batch.layout;
  const bool json = layout.format == Format::kJsonl;
  const bool influx = layout.format == Format::kInflux;
  std::string_view text = batch.TextOf(row).substr(0, json ? row.text_size : row.seam);
  const std::string_view separator(&layout.separator, 1);
  const auto time = TakeAfterLast(text, json     ? R"("final_until":)"
                                        : influx ? ",final_until="
                                                 : separator);
  const auto number = TakeAfterLast(text, json     ? R"("revision":)"
                                          : influx ? ",revision="
                                                   : separator);
  Revision revision;
  if (!time || !number ||
      std::from_chars(number->begin(), number->end(), revision.number).ec != std::errc())
    return std::nullopt;
  if (!influx) {
    const std::optional<Stamp> stamp = ReadStamp(time->substr(0, time->find('"')));
    const std::optional<Nanoseconds> day =
        stamp ? stamp->MidnightIn(DateOrder::kUnknown) : std::nullopt;
    if (day && stamp->offset == 0) revision.final_until = *day + stamp->clock;
  } else if (*time != "0i") {
    std::from_chars(time->begin(), time->end(), revision.final_until);
  }
  return revision;
}

}  // namespace

bool LastRevisions::Suits(const Batch& batch) {
  const Layout& layout = *batch.layout;
  if (!layout.delimited()) return !batch.revisions.empty() || RevisionAtEnd(batch, batch.rows[0]);
  return std::ranges::any_of(layout.head, [](const HeadLine& line) {
    const std::size_t at = line.text.rfind("final_until");
    return at != std::string::npos && line.role != HeadRole::kNothing &&
           line.text.size() - at < std::size("final_until\" ");
  });
}

LastRevisions::Held LastRevisions::Copied(const Batch& batch, const Row& row) {
  Held held{batch.layout, row, std::string(batch.TextOf(row)), {}};
  for (std::size_t cell = row.first_cell; held.cells.size() < row.cell_count; ++cell) {
    const ChannelId id = batch.channels[cell];
    const auto [entry, added] = tracks_.try_emplace(std::string(context_.directory.Name(id)));
    if (added) {
      entry->second.name = entry->first;
      entry->second.field_size = context_.directory.Field(id).size();
      entry->second.unit = context_.directory.Unit(id);
    }
    CellText text = batch.texts[cell];
    text.offset -= row.text_offset;
    held.cells.push_back({&entry->second, batch.values[cell], text});
  }
  return held;
}

// Returns false if the row that it revises isn't held.
bool LastRevisions::Revise(Held& later) {
  const Cell& lead = later.cells[0];
  for (auto at = lead.track->rows.rbegin(); at != lead.track->rows.rend(); ++at) {
    Held& held = **at;
    if (held.row.time != later.row.time) continue;
    Cell& cell = *std::ranges::find(held.cells, lead.track, &Cell::track);
    // A failed sample may have been read as missing.
    if (std::islessgreater(cell.value, lead.value)) continue;
    cell.value = lead.value;
    if (held.layout == later.layout &&
        std::ranges::equal(held.cells, later.cells, {}, &Cell::track, &Cell::track)) {
      bytes_ += later.bytes() - held.bytes();
      held = std::move(later);
    }
    return true;
  }
  return false;
}

void LastRevisions::Add(const Batch& batch) {
  for (const Row& row : batch.rows) {
    const Revision whole = batch.revisions.empty() ? RevisionAtEnd(batch, row).value_or(Revision{})
                                                   : batch.RevisionOf(row);
    Held held = Copied(batch, row);
    for (std::size_t i = 0; i < row.cell_count; ++i) {
      Nanoseconds& until = held.cells[i].track->final_until;
      until = std::max(
          until,
          (batch.revisions.empty() ? whole : batch.revisions[row.first_cell + i]).final_until);
    }
    if (whole.number > 0 && row.cell_count > 0) {
      if (Revise(held)) continue;
      if (row.time <= held.cells[0].track->taken_until) {
        context_.listener.Flaw(context_.line,
                               "a revision up to here comes too late, and is left out");
        continue;
      }
    }
    bytes_ += held.bytes();
    for (const Cell& cell : rows_.emplace_back(std::move(held)).cells)
      cell.track->rows.push_back(&rows_.back());
  }
}

void LastRevisions::Give(Held& held, Batch& batch) {
  const auto offset = static_cast<std::uint32_t>(batch.text.size());
  for (const auto& [track, value, text] : held.cells) {
    track->rows.pop_front();
    track->taken_until = std::max(track->taken_until, held.row.time);
    batch.AddCell(context_.directory.Find(track->name, track->field_size, track->unit), value,
                  {text.offset + offset, text.size, text.key_size});
  }
  if (std::ranges::count(std::span(batch.channels).last(held.cells.size()), kNoChannel) > 0) {
    batch.DropOpenCells();
    return context_.Reject(held.text, context_.directory.Refusal(held.cells[0].track->name));
  }
  batch.text.Append(held.text);
  batch.EndRow(held.row.time, offset, held.text.size(), held.row.seam);
  batch.rows[batch.rows.size() - 1].padding = held.row.padding;
}

BatchPtr LastRevisions::Take(bool all) {
  BatchPtr batch;
  for (; !rows_.empty(); rows_.pop_front()) {
    Held& held = rows_.front();
    // Another sample of the last final time may still be open.
    const auto is_final = [&](const Cell& cell) { return held.row.time < cell.track->final_until; };
    if (!all && bytes_ <= kMostUnsettledBytes && !std::ranges::all_of(held.cells, is_final)) break;
    if (!batch) batch = NewBatch(held.layout);
    if (batch->layout != held.layout || batch->rows.size() == kMostSettledRows) break;
    bytes_ -= held.bytes();
    Give(held, *batch);
  }
  return batch;
}

}  // namespace editq
