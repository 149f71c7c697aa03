#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "filter/formats/input_options.h"
#include "filter/formats/source_memory.h"
#include "filter/formats/table/table_spec.h"

namespace editq {

// A table's layout together with the lines that it rests on, so that it can be worked out again:
// after a restart, or when a live feed contradicts what its first few lines suggested.
class KnownTable {
 public:
  // `lines` are those that `spec` was detected from. `options` must outlast this.
  KnownTable(TableSpec spec, std::string_view lines, const InputOptions& options);
  // Null if the memory is of no table that these options can read.
  static std::unique_ptr<KnownTable> Recalled(const SourceMemory& memory,
                                              const InputOptions& options);

  const TableSpec& spec() const { return spec_; }
  // The lines above the data, as they came.
  std::string_view head() const { return std::string_view(lines_).substr(0, spec_.head_bytes); }

  // Whether the lines to come may still change the layout.
  bool open() const;
  // Takes in the lines that agree with the layout, up to the first that doesn't. Returns their
  // size.
  std::size_t TakeAgreeing(std::string_view lines);
  // Takes in one line that doesn't agree, with its end. Returns whether the layout has changed.
  bool Reconsider(std::string_view line);

  // The head, and the fewest rows that give the same layout.
  const std::string& Digest() const;

 private:
  std::optional<TableSpec> DetectAgain(std::string_view lines) const;

  TableSpec spec_;
  const InputOptions& options_;
  std::string lines_;
  std::size_t doubts_ = 0;
  mutable std::optional<std::string> digest_;
};

}  // namespace editq
