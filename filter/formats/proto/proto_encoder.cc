#include "filter/formats/proto/proto_encoder.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "editq/v1/stream.pb.h"
#include "filter/formats/proto/framing.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// Keeps messages well under the default limit on their size.
constexpr std::size_t kMessageSamples = 16'384;
constexpr std::size_t kMessageNameBytes = std::size_t{1} << 20U;

// Writes batches as editq.v1 messages. Consecutive rows with the same channels share a block; rows
// of one sample each are gathered by channel.
class ProtoEncoder final : public Encoder {
 public:
  ProtoEncoder(std::optional<OutputOptions> verdicts, const ChannelDirectory& directory,
               Receipt* receipt)
      : verdicts_(std::move(verdicts)), directory_(directory), receipt_(receipt) {}

  void Encode(const Batch& batch, Bytes& out) override { EncodeRows(batch, batch.rows, out); }

  void EncodeRows(const Batch& batch, std::span<const Row> rows, Bytes& out) {
    for (std::size_t from = 0, to = 0; from < rows.size(); from = to) {
      if (samples_ >= kMessageSamples || name_bytes_ >= kMessageNameBytes) Send(out, false);
      const Row& first = rows[from];
      to = from + 1;
      if (first.cell_count == 0) continue;
      if (const std::uint32_t revision = RevisionNumber(batch, first); revision > 0) {
        for (Row one{first.time, first.first_cell, 1, 0, 0, 0, 0};
             one.first_cell < first.first_cell + first.cell_count; ++one.first_cell) {
          if (IsNews(batch, one.first_cell, revision)) AddRows(batch, {&one, 1});
        }
        continue;
      }
      while (to < rows.size() && (to - from) * first.cell_count < kMessageSamples &&
             Continues(batch, rows[to - 1], rows[to]))
        ++to;
      AddRows(batch, rows.subspan(from, to - from));
    }
    if (samples_ > 0 || receipt_ != nullptr) Send(out, true);
  }

 private:
  static bool Continues(const Batch& batch, const Row& before, const Row& row) {
    const ChannelId* ids = batch.channels.data();
    return row.cell_count == before.cell_count && !batch.IsRevised(row) &&
           row.first_cell == before.first_cell + before.cell_count &&
           std::equal(ids + before.first_cell, ids + row.first_cell, ids + row.first_cell);
  }

  // A channel's last block is open to more of its samples only if it has no other column.
  v1::Block& BlockFor(std::span<const ChannelId> ids) {
    if (ids.size() == 1 && ids[0] < open_.size() && open_[ids[0]] != nullptr) return *open_[ids[0]];
    v1::Block& block = *body_.add_blocks();
    for (const ChannelId id : ids) {
      std::string& name = *block.add_columns()->mutable_channel();
      name = directory_.Name(id);
      if (!directory_.IsPlain(id)) name = ToUtf8(name);
      name_bytes_ += name.size();
      if (id >= open_.size()) open_.resize(id + 1);
      open_[id] = ids.size() == 1 ? &block : nullptr;
    }
    if (ids.size() == 1) opened_.push_back(ids[0]);
    return block;
  }

  void AddRows(const Batch& batch, std::span<const Row> rows) {
    const std::size_t first = rows[0].first_cell;
    const std::size_t width = rows[0].cell_count;
    const auto count = static_cast<int>(rows.size());
    v1::Block& block = BlockFor({&batch.channels[first], width});
    const auto before = static_cast<std::size_t>(block.times_size());
    const auto extend = [count](auto& field) {
      field.Reserve(field.size() + count);
      return field.AddNAlreadyReserved(count);
    };
    std::ranges::transform(rows, extend(*block.mutable_times()), &Row::time);
    for (std::size_t k = 0; k < width; ++k) {
      v1::Column& column = *block.mutable_columns(static_cast<int>(k));
      double* values = extend(*column.mutable_values());
      const double* from = &batch.values[first + k];
      for (std::size_t i = 0; i < rows.size(); ++i) values[i] = from[i * width];
      if (!verdicts_) continue;
      column.mutable_flags()->append(rows.size(), static_cast<char>(Flag::kPass));
      const std::uint32_t* verdict_of = &batch.verdict_of[first + k];
      for (std::size_t i = 0; i < rows.size(); ++i) {
        if (verdict_of[i * width] != 0)
          AddVerdict(batch.verdicts[verdict_of[i * width]], before + i, column);
      }
      for (std::size_t i = 0; !batch.revisions.empty() && i < rows.size(); ++i) {
        const Revision& revision = batch.revisions[first + k + i * width];
        column.add_revision(revision.number);
        if (revision.final_until != Revision::kNothingFinal)
          column.set_final_until(revision.final_until);
      }
    }
    samples_ += rows.size() * width;
  }

  void AddVerdict(const Verdict& verdict, std::size_t index, v1::Column& column) const {
    (*column.mutable_flags())[index] = static_cast<char>(verdict.flag());
    if (verdict.reasons == 0 && std::isnan(verdict.estimate) && std::isnan(verdict.uncertainty) &&
        !verdicts_->each_check)
      return;
    v1::Detail& detail = *column.add_details();
    detail.set_index(static_cast<std::uint32_t>(index));
    std::array<char, kLongestField> reason{};
    detail.mutable_reason()->assign(
        reason.data(), WriteReasons(reason.data(), verdict.reasons, verdicts_->reasons));
    if (!std::isnan(verdict.estimate) && !verdict.keeps_value()) detail.set_clean(verdict.estimate);
    if (verdict.is_corrected()) detail.set_clean(verdict.corrected);
    if (!std::isnan(verdict.estimate) && verdicts_->fitted) detail.set_fitted(verdict.estimate);
    if (!std::isnan(verdict.uncertainty)) detail.set_uncertainty(verdict.uncertainty);
    for (unsigned check = 1; verdicts_->each_check && (check & kValueChecks) != 0; check <<= 1U) {
      detail.mutable_check_flags()->push_back(static_cast<char>(verdict.FlagOf(check)));
    }
  }

  void Send(Bytes& out, bool last) {
    if (receipt_ != nullptr) {
      body_.set_sender(receipt_->sender);
      body_.set_sequence(++receipt_->sequence);
      body_.set_flush(last && receipt_->flush);
    }
    AppendFrame(message_, out);
    body_.Clear();
    for (const ChannelId id : opened_) open_[id] = nullptr;
    opened_.clear();
    samples_ = 0;
    name_bytes_ = 0;
  }

  std::optional<OutputOptions> verdicts_;
  const ChannelDirectory& directory_;
  Receipt* receipt_;
  v1::Message message_;
  v1::Batch& body_ = *message_.mutable_batch();
  std::vector<v1::Block*> open_;  // By channel.
  std::vector<ChannelId> opened_;
  std::size_t samples_ = 0;
  std::size_t name_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Encoder> MakeProtoEncoder(const OutputOptions& options,
                                          const ChannelDirectory& directory) {
  return std::make_unique<ProtoEncoder>(options, directory, nullptr);
}

void EncodeSamples(const Batch& batch, std::span<const Row> rows, const ChannelDirectory& directory,
                   Receipt* receipt, Bytes& out) {
  ProtoEncoder(std::nullopt, directory, receipt).EncodeRows(batch, rows, out);
}

void EncodeAck(std::string_view sender, std::uint64_t sequence, Bytes& out) {
  v1::Message message;
  message.mutable_ack()->set_sender(std::string(sender));
  message.mutable_ack()->set_sequence(sequence);
  AppendFrame(message, out);
}

void EncodeRefusal(std::uint64_t sequence, std::string_view cause, Bytes& out) {
  v1::Message message;
  message.mutable_refusal()->set_sequence(sequence);
  message.mutable_refusal()->set_cause(ToUtf8(cause));
  AppendFrame(message, out);
}

}  // namespace editq
