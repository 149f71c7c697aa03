#include "filter/formats/writer.h"

#include "filter/io/log.h"

namespace editq {

std::unique_ptr<Encoder> MakeEncoder(Format format, const OutputOptions& options,
                                     const ChannelDirectory& directory) {
  if (format == Format::kTable) return MakeTableEncoder(options, directory);
  if (format == Format::kJsonl) return MakeJsonEncoder(options, directory);
  if (format == Format::kInflux) return MakeInfluxEncoder(options, directory);
  if (format == Format::kProto) return MakeProtoEncoder(options, directory);
  return MakeRecordsEncoder(options, directory);
}

void Writer::Write(const Batch& batch) {
  constexpr std::size_t kFlushBytes = std::size_t{128} << 10U;
  if (!encoder_) {
    options_.format = options_.format.value_or(batch.layout->format);
    encoder_ = MakeEncoder(*options_.format, options_, directory_);
  }
  if (spool_ && batch.layout != spooled_layout_) Unspool();
  if (std::string head = encoder_->NewHead(batch); !head.empty() || !head_) {
    Flush();
    if (head_ && !std::exchange(warned_, true)) {
      Say("the inputs' columns differ, so the table has a new header at each change; --to records "
          "avoids that");
    }
    head_ = std::make_shared<const HeadText>(HeadText{*options_.format, std::move(head)});
  }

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
  if (batch.derived && options_.format != Format::kTable) encoder_->Encode(*batch.derived, out_);
  if (out_.size() >= kFlushBytes) Flush();
}

void Writer::Flush() {
  if (out_.empty()) return;
  sink_(head_, out_);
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

}  // namespace editq
