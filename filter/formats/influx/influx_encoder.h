#pragma once

#include <vector>

#include "filter/formats/encoder.h"

namespace editq {

// Adds the verdicts to each line's fields. A sample of any other input becomes the line
// "editq,channel=NAME value=...". Fields with no value are left out, as the protocol has no null.
class InfluxEncoder final : public Encoder {
 public:
  InfluxEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, true)), directory_(directory) {}

  void Encode(const Batch& batch, Bytes& out) override;

 private:
  void WriteVerdict(const Batch& batch, std::size_t cell, std::string_view key, Bytes& out) const;
  void WriteOwnRow(const Batch& batch, const Row& row, Bytes& out) const;
  void WriteLine(const Batch& batch, const Row& row, std::size_t cell, Bytes& out) const;

  std::vector<VerdictField> fields_;
  const ChannelDirectory& directory_;
};

}  // namespace editq
