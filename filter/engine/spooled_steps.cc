#include "filter/engine/spooled_steps.h"

#include "editq/v1/spool.pb.h"
#include "filter/errors.h"
#include "filter/formats/proto/framing.h"
#include "filter/state/stored_inputs.h"

namespace editq {
namespace {

void StoreBesideBatch(const Step& step, v1::spool::Record& record) {
  if (step.origin) {
    record.mutable_origin()->set_stream(step.origin->stream);
    record.mutable_origin()->set_name(step.origin->name);
    record.mutable_origin()->set_source(step.origin->source);
  }
  // A sender with no name numbers the batches of one connection, which no later run has.
  if (step.batch && step.batch->receipt && !IsAnonymous(step.batch->receipt->sender)) {
    record.mutable_receipt()->set_sender(step.batch->receipt->sender);
    record.mutable_receipt()->set_sequence(step.batch->receipt->sequence);
    record.mutable_receipt()->set_flush(step.batch->receipt->flush);
  }
  for (const SourceNews& news : step.news) {
    v1::spool::News& stored_news = *record.add_news();
    stored_news.mutable_source()->set_key(news.key);
    stored_news.set_forget(!news.mark);
    if (news.mark) Store(*news.mark, *stored_news.mutable_source());
  }
}

Step RestoredStep(std::string_view bytes, BatchUnpacker& unpacker) {
  v1::spool::Record record;
  const std::optional<std::string_view> frame = TakeFrame(bytes);
  Require(frame && ParseBody(*frame, record), "a record can't be read");
  Step step;
  if (record.has_batch()) step.batch = unpacker.Unpack(record.batch(), bytes);
  if (const v1::spool::Origin& origin = record.origin(); record.has_origin()) {
    step.origin =
        std::make_shared<const Origin>(Origin{origin.stream(), origin.name(), origin.source()});
  }
  if (const v1::spool::Receipt& receipt = record.receipt(); step.batch && record.has_receipt())
    step.batch->receipt = {receipt.sender(), receipt.sequence(), receipt.flush(), {}};
  for (const v1::spool::News& news : record.news()) {
    step.news.push_back({news.source().key(), std::nullopt});
    if (!news.forget()) step.news.back().mark = Restored(news.source());
  }
  return step;
}

}  // namespace

void SpooledSteps::Append(const Step& step) {
  if (spool_.starts_segment()) packer_.emplace(directory_);
  v1::spool::Record record;
  StoreBesideBatch(step, record);
  body_.clear();
  if (step.batch) packer_->PackRows(*step.batch, *record.mutable_batch(), body_);
  Bytes& out = spool_.Begin();
  AppendFrame(record, out);
  out.Append(body_.view());
  if (step.batch) out.Append(step.batch->text.view());
  spool_.Append();
}

void SpooledSteps::Add(const Step& step) {
  if (step.batch || !step.news.empty()) Append(step);
  for (const ChannelId id : step.forget) {
    if (packer_) packer_->Forget(id);
  }
}

void SpooledSteps::Recover(std::uint64_t first_segment, const std::function<void(Step)>& take) {
  std::optional<BatchUnpacker> unpacker;
  spool_.Recover(first_segment, [&](std::string_view record, bool starts_segment) {
    if (starts_segment) unpacker.emplace(directory_);
    take(RestoredStep(record, *unpacker));
  });
}

}  // namespace editq
