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

void Writer::ChooseFormat(Format input) {
  if (!options_.format && held_ && !CanShareFile(input, *held_)) {
    Say("the output goes on as " + std::string(NameOf(*held_)) + ", which it holds already");
    options_.format = held_;
  }
  options_.format = options_.format.value_or(input);
  encoder_ = MakeEncoder(*options_.format, options_, directory_);
}

void Writer::StartHead(std::string text) {
  Flush();
  if (head_ && !head_->text.empty() && !std::exchange(warned_, true)) {
    Say("the inputs' columns differ, so the table has a new header at each change; --to records "
        "avoids that");
  }
  head_ = std::make_shared<const HeadText>(HeadText{*options_.format, std::move(text)});
}

void Writer::Write(const Batch& batch, std::span<const std::uint64_t> keys) {
  constexpr std::size_t kFlushBytes = std::size_t{128} << 10U;
  if (batch.rows.empty()) return;
  if (!encoder_) ChooseFormat(batch.layout->format);
  if (spool_ && batch.layout != spooled_layout_) Unspool();
  const bool spools = batch.layout->newest_first && options_.format == Format::kTable &&
                      restores_order_ && !options_.provisional;
  for (std::size_t from = 0, to = 0; from < batch.rows.size(); from = to) {
    if (std::string head = encoder_->NewHead(batch, from); !head.empty() || !head_)
      StartHead(std::move(head));
    if (spools) Flush();
    to = encoder_->EncodeUnderHead(batch, from, out_);
    for (const Row& row : std::span(&batch.rows[from], to - from))
      contents_.samples += batch.IsRevised(row) ? 0 : row.cell_count;
    if (!keys.empty())
      std::ranges::copy(keys.subspan(from, to - from), std::back_inserter(contents_.keys));
  }
  if (spools) {
    if (!spool_) spool_ = std::make_unique<LineSpool>();
    spooled_layout_ = batch.layout;
    spool_->Add(out_.view());
    out_.clear();
    return;
  }
  if (batch.derived && options_.format != Format::kTable) encoder_->Encode(*batch.derived, out_);
  if (out_.size() >= kFlushBytes) Flush();
}

void Writer::Flush() {
  if (out_.empty()) return;
  sink_(head_, out_);
  out_.clear();
  contents_.samples = 0;
  contents_.keys.clear();
}

// The rows count as written only once the last of them is.
void Writer::Unspool() {
  Contents all = std::exchange(contents_, {});
  for (Bytes block; spool_->TakeLast(block); out_.swap(block)) Flush();
  contents_ = std::move(all);
  Flush();
  spool_.reset();
}

void Writer::Finish() {
  if (spool_) Unspool();
  Flush();
}

}  // namespace editq
