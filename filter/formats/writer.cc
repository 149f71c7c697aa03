#include "filter/formats/writer.h"

#include "filter/formats/table/records_encoder.h"
#include "filter/formats/table/table_encoder.h"

namespace editq {
namespace {

constexpr std::size_t kFlushBytes = std::size_t{128} << 10U;

}  // namespace

std::unique_ptr<Encoder> MakeEncoder(Format format, const OutputOptions& options,
                                     const ChannelDirectory& directory) {
  if (format == Format::kTable) return std::make_unique<TableEncoder>(options, directory);
  return std::make_unique<RecordsEncoder>(options, directory);
}

void Writer::Write(const Batch& batch) {
  if (!encoder_) {
    options_.format = options_.format.value_or(batch.layout->format);
    encoder_ = MakeEncoder(*options_.format, options_, directory_);
  }
  if (spool_ && batch.layout != spooled_layout_) Unspool();
  const std::size_t before = out_.size();
  encoder_->EncodeHead(batch, out_);
  if (std::exchange(skip_head_, false)) out_.resize(before);

  if (batch.layout->newest_first && options_.format == Format::kTable) {
    Flush();
    if (!spool_) spool_ = std::make_unique<LineSpool>();
    spooled_layout_ = batch.layout;
    encoder_->Encode(batch, out_);
    spool_->Add(out_.view());
    out_.clear();
    return;
  }
  encoder_->Encode(batch, out_);
  if (out_.size() >= kFlushBytes) Flush();
}

void Writer::Flush() {
  if (out_.empty()) return;
  sink_(out_);
  out_.clear();
}

void Writer::Unspool() {
  while (spool_->TakeLast(out_)) Flush();
  spool_.reset();
}

void Writer::Finish() {
  if (spool_) Unspool();
  Flush();
}

void Writer::Restart() {
  skip_head_ = false;
  if (encoder_) encoder_->Restart();
}

}  // namespace editq
