#include <algorithm>
#include <array>
#include <cmath>

#include "filter/formats/encoder.h"
#include "filter/formats/table/fields.h"
#include "filter/text/number.h"

namespace editq {
namespace {

// A typeset minus sign is read, but not passed on.
bool IsCopyable(std::string_view number) { return !number.empty() && (number[0] & 0x80) == 0; }

// Writes one sample a line: time,channel,value,flag,reason,clean,uncertainty.
class RecordsEncoder final : public Encoder {
 public:
  RecordsEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, true)),
        provisional_(options.provisional),
        directory_(directory) {}

  std::string NewHead(const Batch& /*batch*/, std::size_t /*row*/) override {
    if (std::exchange(started_, true)) return {};
    std::string head = "time,channel,value";
    for (const VerdictField& field : fields_) head += "," + field.name;
    return head + (provisional_ ? ",revision,final_until\n" : "\n");
  }

  void Encode(const Batch& batch, Bytes& out) override {
    // Converted to UTF-8, a byte may become three.
    constexpr std::size_t kGrowth = 3;
    const bool quick = fields_.size() == 4 && !provisional_ && HasPlainNumbers(*batch.layout);
    std::array<char, TimeWriter::kLongest + 2> time{};
    std::size_t time_size = 0;
    Nanoseconds written_time = 0;
    for (const Row row : batch.rows) {
      if (time_size == 0 || row.time != written_time) {
        written_time = row.time;
        time_size =
            static_cast<std::size_t>(Put(time_.Write(time.data(), row.time), ",") - time.data());
      }
      const std::uint32_t revision = RevisionNumber(batch, row);
      for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
           ++cell) {
        if (!IsNews(batch, cell, revision)) continue;
        const ChannelId channel = batch.channels[cell];
        const std::string_view name = directory_.Name(channel);
        const std::string_view text = batch.TextOf(batch.texts[cell]);
        char* at =
            out.Room(kGrowth * (name.size() + text.size()) + (fields_.size() + 3) * kLongestField);
        std::memcpy(at, time.data(), time.size());
        at += time_size;
        at = directory_.IsPlain(channel) ? PutBlock(at, name)
                                         : Put(at, AsField(Inert(ToUtf8(name)), ','));
        *at++ = ',';
        if (quick && batch.verdict_of[cell] == 0 && IsCopyable(text)) [[likely]] {
          at = Put(PutBlock(Put(PutBlock(at, text), ",1,,"), text), ",\n");
        } else {
          at = WriteAnySample(at, batch, cell);
        }
        out.EndAt(at);
      }
    }
  }

 private:
  char* WriteAnySample(char* out, const Batch& batch, std::size_t cell) const {
    const std::string_view text = batch.TextOf(batch.texts[cell]);
    const bool verbatim =
        batch.layout->format != Format::kProto && batch.layout->plain_numbers && IsCopyable(text);
    const auto with_point = [](char* start, char* end) {
      std::replace(start, end, ',', '.');
      return end;
    };
    if (!std::isnan(batch.values[cell])) {
      out = verbatim ? with_point(out, Put(out, text)) : WriteNumber(out, batch.values[cell]);
    } else if (batch.layout->format != Format::kJsonl || text != "null") {
      out = Put(out, AsField(ToUtf8(text), ','));
    }
    for (const VerdictField& field : fields_) {
      out = Put(out, ",");
      out = with_point(out, WriteField(out, field, batch, cell, verbatim));
    }
    if (provisional_) {
      const Revision& revision = batch.revisions[cell];
      out = Put(out, "," + std::to_string(revision.number) + "," + FinalText(revision));
    }
    return Put(out, "\n");
  }

  std::vector<VerdictField> fields_;
  bool provisional_;
  const ChannelDirectory& directory_;
  bool started_ = false;
  TimeWriter time_;
};

}  // namespace

std::unique_ptr<Encoder> MakeRecordsEncoder(const OutputOptions& options,
                                            const ChannelDirectory& directory) {
  return std::make_unique<RecordsEncoder>(options, directory);
}

}  // namespace editq
