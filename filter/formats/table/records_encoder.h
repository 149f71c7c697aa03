#pragma once

#include <vector>

#include "filter/formats/encoder.h"
#include "filter/text/time/calendar.h"

namespace editq {

// Writes one sample a line: time,channel,value,flag,reason,clean,uncertainty.
class RecordsEncoder final : public Encoder {
 public:
  RecordsEncoder(const OutputOptions& options, const ChannelDirectory& directory)
      : fields_(VerdictFields(options, true)), directory_(directory) {}

  std::string NewHead(const Batch& batch) override;
  void Encode(const Batch& batch, Bytes& out) override;

 private:
  char* WriteAnySample(char* out, const Batch& batch, std::size_t cell) const;

  std::vector<VerdictField> fields_;
  const ChannelDirectory& directory_;
  bool started_ = false;
  TimeWriter time_;
};

}  // namespace editq
