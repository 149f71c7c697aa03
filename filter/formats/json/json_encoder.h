#pragma once

#include <string>
#include <vector>

#include "filter/formats/encoder.h"
#include "filter/text/time/calendar.h"

namespace editq {

// Adds the verdicts to each object of JSON input. Any other input becomes one record a sample.
class JsonEncoder final : public Encoder {
 public:
  JsonEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, true)),
        always_uncertain_(options.uncertainty),
        directory_(directory) {}

  void Encode(const Batch& batch, Bytes& out) override;

 private:
  // Each field's key is `stem` and its name, joined by '_' unless the stem is empty.
  void WriteFields(const Batch& batch, std::size_t cell, std::string_view stem, Bytes& out) const;
  void WriteVerdict(const Batch& batch, std::size_t cell, std::string_view stem, Bytes& out) const;
  void WriteRecord(const Batch& batch, const Row& row, std::size_t cell, Bytes& out);

  std::vector<VerdictField> fields_;
  bool always_uncertain_;
  const ChannelDirectory& directory_;
  TimeWriter time_;
};

}  // namespace editq
