#pragma once

#include <memory>
#include <string>
#include <vector>

#include "filter/formats/encoder.h"
#include "filter/text/time/calendar.h"

namespace editq {

// Writes each row as it came, followed by the verdicts of its checked cells. Rows of a format that
// isn't delimited text are written as their time and values.
class TableEncoder final : public Encoder {
 public:
  TableEncoder(const OutputOptions& options, const ChannelDirectory& directory);

  std::string NewHead(const Batch& batch) override;
  void Encode(const Batch& batch, Bytes& out) override;

 private:
  std::vector<std::string> AddedColumns(const Layout& layout) const;
  std::string AddedNames(const Layout& layout) const;
  std::string HeadText(const Layout& layout, const HeadLine& line) const;
  char* WriteVerdict(char* out, const Batch& batch, std::size_t cell, const Layout& layout) const;
  std::string NewForeignHead(const Batch& batch, const Row& row);
  void WriteDerived(const Batch& batch, const Row& row, Bytes& out) const;
  void EncodeForeignRow(const Batch& batch, const Row& row, Bytes& out);

  std::vector<VerdictField> fields_;
  std::vector<std::string> derived_;
  std::vector<VerdictField> derived_fields_;  // The first has the channel's own name.
  const ChannelDirectory& directory_;
  std::shared_ptr<const Layout> layout_;
  std::string names_;  // The line of names last written.
  bool started_ = false;
  TimeWriter time_;
};

}  // namespace editq
