#include "filter/state/checkpoint.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "filter/errors.h"
#include "filter/formats/proto/framing.h"
#include "filter/io/digest.h"
#include "filter/io/log.h"
#include "filter/state/stored_drafts.h"
#include "filter/state/stored_groups.h"
#include "filter/state/stored_inputs.h"
#include "filter/state/stored_state.h"
#include "filter/state/version2.h"

namespace editq {
namespace {

constexpr std::string_view kMagic = "EDITQCKP";
constexpr std::size_t kWordBytes = 4;
constexpr std::size_t kPieceBytes = std::size_t{256} << 10U;

void AppendWord(std::uint32_t word, Bytes& out) {
  for (std::size_t i = 0; i < kWordBytes; ++i) out.push_back(static_cast<char>(word >> (8 * i)));
}

std::uint32_t ReadWord(std::string_view bytes) {
  std::uint32_t word = 0;
  for (std::size_t i = 0; i < kWordBytes; ++i)
    word |= std::uint32_t{static_cast<unsigned char>(bytes[i])} << (8 * i);
  return word;
}

class Saver {
 public:
  Saver(const Memory& memory, const std::function<void(std::string_view)>& sink)
      : memory_(memory), sink_(sink) {}

  void Save() {
    out_.Append(kMagic);
    AppendWord(kCheckpointVersion, out_);
    const ChannelSet& channels = memory_.pipeline.channels();
    CrossChecks* const cross = memory_.pipeline.cross_checks();
    std::uint32_t count = 0;
    for (const ChannelId id : channels.Ids()) {
      numbers_.resize(id + 1);
      numbers_[id] = count++;
      stored::Channel& record = *entry_.mutable_channel();
      record.set_name(std::string(memory_.directory.Name(id)));
      record.set_field_size(static_cast<std::uint32_t>(memory_.directory.Field(id).size()));
      record.set_unit(std::string(memory_.directory.Unit(id)));
      record.set_standard_name(std::string(memory_.directory.StandardName(id)));
      Store(channels.Find(id)->state(), record);
      if (memory_.inputs.rows.Find(id) != nullptr)
        Store(memory_.inputs.rows, id, memory_.directory, *record.mutable_arrivals());
      if (const Reviser::Track* track = memory_.reviser ? memory_.reviser->Find(id) : nullptr)
        Store(*track, *record.mutable_drafts());
      if (cross != nullptr && cross->Find(id) != nullptr)
        Store(*cross->Find(id), *record.mutable_compared());
      record.set_heard(memory_.inputs.Heard(id));
      Emit(record);
    }
    for (ParkedRow* row : memory_.pipeline.parked().All()) SaveRow(*row);
    for (const auto& [name, sender] : memory_.receipts.senders()) SaveSender(name, sender);
    for (const std::unique_ptr<Accumulator>& accumulator : memory_.analyses.accumulators()) {
      stored::Analysis& record = *entry_.mutable_analysis();
      record.set_identity(accumulator->identity());
      Store(accumulator->state(), record);
      Emit(record);
    }
    for (std::size_t i = 0; cross != nullptr && i < cross->groups().size(); ++i) {
      Store(cross->groups()[i], *entry_.mutable_group());
      Emit(*entry_.mutable_group());
    }
    SaveInputs(memory_.inputs);
    AppendWord(Digest(out_.view(), checksum_), out_);
    sink_(out_.view());
  }

 private:
  void Emit(google::protobuf::MessageLite& body) {
    AppendFrame(entry_, out_);
    body.Clear();
    if (out_.size() < kPieceBytes) return;
    checksum_ = Digest(out_.view(), checksum_);
    sink_(out_.view());
    out_.clear();
  }

  void SaveInputs(const InputMemory& inputs) {
    for (const auto& [key, mark] : inputs.sources) {
      stored::Source& record = *entry_.mutable_source();
      record.set_key(key);
      Store(mark, record);
      Emit(record);
    }
    stored::RowKeys& keys = *entry_.mutable_row_keys();
    Store(inputs, keys, [&] { Emit(keys); });
    if (inputs.spool_segment <= 1) return;
    entry_.set_spool_segment(inputs.spool_segment);
    Emit(entry_);
  }

  void SaveRow(ParkedRow& row) {
    const auto [layout, added] =
        layouts_.try_emplace(row.layout.get(), static_cast<std::uint32_t>(layouts_.size()));
    if (added) {
      Store(*row.layout, *entry_.mutable_layout());
      Emit(*entry_.mutable_layout());
    }
    stored::Row& record = *entry_.mutable_row();
    record.set_layout(layout->second);
    record.set_time(row.time);
    record.set_text(row.text(), row.text_size);
    record.set_seam(row.seam);
    record.set_padding(row.padding);
    for (const ParkedCell& cell : row.cells()) {
      record.add_channels(numbers_[cell.channel]);
      record.add_values(cell.value);
      record.add_cell_texts(cell.text.offset);
      record.add_cell_texts(cell.text.size);
      record.add_cell_texts(cell.text.key_size);
    }
    Emit(record);
  }

  void SaveSender(const std::string& name, const Receipts::Sender& sender) {
    if (IsAnonymous(name)) return;
    stored::Sender& record = *entry_.mutable_sender();
    record.set_name(name);
    record.set_accepted(sender.accepted);
    record.set_written(sender.written);
    std::map<ChannelId, SampleNumber> ends;
    for (const Receipts::Ticket& ticket : sender.tickets) {
      for (const Receipts::Debt& debt : ticket.debts) ends[debt.channel] = debt.end;
    }
    for (const auto& [channel, end] : ends) {
      record.add_channels(numbers_[channel]);
      record.add_ends(end);
    }
    Emit(record);
  }

  const Memory& memory_;
  const std::function<void(std::string_view)>& sink_;
  stored::Entry entry_;
  Bytes out_;
  std::uint32_t checksum_ = 0;
  std::vector<std::uint32_t> numbers_;  // By channel.
  std::map<const Layout*, std::uint32_t> layouts_;
};

class Loader {
 public:
  explicit Loader(const Memory& memory) : memory_(memory) {}

  std::vector<ChannelId> Load(std::string_view entries, std::uint32_t version) {
    stored::Entry entry;
    while (!entries.empty()) {
      const std::optional<std::string_view> body = TakeFrame(entries);
      Require(body && ParseBody(*body, entry) && entry.body_case() != stored::Entry::BODY_NOT_SET,
              "an entry can't be read");
      if (version <= 2) UpgradeFromVersion2(entry);
      if (entry.has_channel()) LoadChannel(entry.channel());
      if (entry.has_layout())
        layouts_.push_back(std::make_shared<const Layout>(Restored(entry.layout())));
      if (entry.has_row()) LoadRow(entry.row());
      if (entry.has_analysis()) LoadAnalysis(entry.analysis());
      if (entry.has_sender()) LoadSender(entry.sender());
      if (entry.has_source())
        memory_.inputs.sources[entry.source().key()] = Restored(entry.source());
      if (entry.has_group()) LoadGroup(entry.group());
      if (entry.has_spool_segment()) memory_.inputs.spool_segment = entry.spool_segment();
      if (entry.has_row_keys()) Restore(entry.row_keys(), memory_.inputs);
    }
    Require(std::ranges::all_of(channels_, [](const Channel& c) { return c.rows_owed == 0; }),
            "held samples and their rows disagree");
    memory_.pipeline.FinishRestoring();
    if (memory_.reviser != nullptr) memory_.reviser->Resume();
    std::vector<ChannelId> ids(channels_.size());
    std::ranges::transform(channels_, ids.begin(), &Channel::id);
    return ids;
  }

 private:
  struct Channel {
    ChannelId id;
    SampleNumber rows_owed;
    std::size_t last_row = 0;
  };

  Channel& Numbered(std::uint32_t number) {
    Require(number < channels_.size(), "an entry refers to no channel");
    return channels_[number];
  }

  void LoadChannel(const stored::Channel& record) {
    const ChannelId id = memory_.directory.Find(record.name(), record.field_size(), record.unit(),
                                                record.standard_name());
    if (id == kNoChannel && record.name().size() <= ChannelDirectory::kLongestName) {
      throw UsageError("the checkpoint can't be loaded: " +
                       memory_.directory.Refusal(record.name()));
    }
    Require(id != kNoChannel && memory_.pipeline.channels().Find(id) == nullptr,
            "a channel's name is wrong");
    memory_.pipeline.channels().Restore(id, Restored(record), &record);
    if (memory_.reviser != nullptr) {
      Reviser::Track& track = memory_.reviser->Open(id);
      if (record.has_drafts()) Restore(record.drafts(), id, memory_.pipeline.channels(), track);
    }
    if (CrossChecks* cross = memory_.pipeline.cross_checks();
        cross != nullptr && record.has_compared()) {
      Restore(record.compared(), memory_.pipeline.channels()[id].state(), cross->Open(id));
      compared_[ToUtf8(record.name())] = id;
    }
    if (record.has_arrivals())
      Restore(record.arrivals(), id, memory_.directory, memory_.inputs.rows);
    if (record.heard() != 0) memory_.inputs.Hear(id, record.heard());
    channels_.push_back({id, record.pushed() - record.taken()});
  }

  void LoadGroup(const stored::Group& record) {
    const auto find = [this](std::string_view name) {
      const auto found = compared_.find(name);
      return found == compared_.end() ? kNoChannel : found->second;
    };
    if (CrossChecks* cross = memory_.pipeline.cross_checks()) Restore(record, find, *cross);
  }

  void LoadRow(const stored::Row& record) {
    const std::size_t size = record.text().size();
    Require(record.layout() < layouts_.size() && record.seam() <= size &&
                record.channels_size() > 0 &&
                record.padding() <= layouts_[record.layout()]->column_count &&
                record.values_size() == record.channels_size() &&
                record.cell_texts_size() == 3 * std::int64_t{record.channels_size()},
            "a row's sizes disagree");
    const BatchPtr batch = NewBatch(layouts_[record.layout()]);
    batch->text.Append(record.text());
    ++rows_;
    std::size_t cell_bytes = 0;
    for (int i = 0; i < record.channels_size(); ++i) {
      Channel& channel = Numbered(record.channels(i));
      Require(channel.rows_owed-- > 0 && std::exchange(channel.last_row, rows_) != rows_,
              "held samples and their rows disagree");
      const CellText text{record.cell_texts(3 * i),
                          static_cast<std::uint16_t>(record.cell_texts(3 * i + 1)),
                          static_cast<std::uint16_t>(record.cell_texts(3 * i + 2))};
      cell_bytes += text.size;
      Require(std::size_t{text.offset} + text.size <= size && text.key_size <= text.offset &&
                  cell_bytes <= size,
              "a value lies outside its row");
      batch->AddCell(channel.id, record.values(i), text);
    }
    batch->EndRow(record.time(), 0, size, record.seam());
    batch->rows[0].padding = record.padding();
    memory_.pipeline.RestoreRows(*batch);
  }

  void LoadAnalysis(const stored::Analysis& record) {
    Accumulator* accumulator = memory_.analyses.Find(record.identity());
    if (accumulator == nullptr) {
      Say(
          fmt::format("the analysis {} is gone or has other channels or another window, so its "
                      "rows are not resumed",
                      Quoted(record.identity().substr(0, record.identity().find('\n')))));
      return;
    }
    Require(std::ssize(accumulator->state().queues) == record.queues_size(),
            "an analysis's sizes disagree");
    accumulator->state() = Restored(record);
  }

  void LoadSender(const stored::Sender& record) {
    Require(record.channels_size() == record.ends_size() && record.written() <= record.accepted(),
            "a sender's numbers disagree");
    Receipts::Sender sender;
    sender.accepted = record.accepted();
    sender.written = record.written();
    Receipts::Ticket ticket{record.accepted(), {}};
    for (int i = 0; i < record.channels_size(); ++i)
      ticket.debts.push_back({Numbered(record.channels(i)).id, record.ends(i)});
    if (sender.written < sender.accepted) sender.tickets.push_back(std::move(ticket));
    memory_.receipts.Restore(record.name(), std::move(sender));
  }

  const Memory& memory_;
  std::vector<Channel> channels_;
  std::vector<std::shared_ptr<const Layout>> layouts_;
  std::map<std::string, ChannelId, std::less<>> compared_;
  std::size_t rows_ = 0;
};

}  // namespace

void SaveCheckpoint(const Memory& memory, const std::function<void(std::string_view)>& sink) {
  Saver(memory, sink).Save();
}

std::uint32_t ChecksumAtEnd(std::string_view bytes) {
  return ReadWord(bytes.substr(bytes.size() - kWordBytes));
}

std::vector<ChannelId> LoadCheckpoint(std::string_view bytes, const Memory& memory) {
  Require(bytes.starts_with(kMagic) && bytes.size() >= kMagic.size() + 2 * kWordBytes,
          "it does not start as a checkpoint does");
  const std::string_view body = bytes.substr(0, bytes.size() - kWordBytes);
  Require(Digest(body) == ChecksumAtEnd(bytes), "its checksum is wrong");
  const std::uint32_t version = ReadWord(body.substr(kMagic.size()));
  if (version == 0 || version > kCheckpointVersion) {
    throw CheckpointError(fmt::format("its format version is {}, and this editq reads up to {}",
                                      version, kCheckpointVersion));
  }
  try {
    return Loader(memory).Load(body.substr(kMagic.size() + kWordBytes), version);
  } catch (const InputError& error) {
    throw CheckpointError(error.what());
  }
}

}  // namespace editq
