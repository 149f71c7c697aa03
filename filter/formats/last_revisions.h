#pragma once

#include <deque>
#include <string>
#include <unordered_map>
#include <vector>

#include "filter/formats/decoder.h"

namespace editq {

// Reads provisional output back: holds each row until it is final, and gives it out once, as its
// last revision has it.
class LastRevisions {
 public:
  // Whether the batch's first row ends as provisional output does.
  static bool Suits(const Batch& batch);

  explicit LastRevisions(DecodeContext& context) : context_(context) {}

  void Add(const Batch& batch);
  // The next rows that are final or, with `all`, that are held. Null if there are none.
  BatchPtr Take(bool all);
  std::size_t held_bytes() const { return bytes_; }

 private:
  struct Track;
  struct Cell {
    Track* track;
    double value;
    CellText text;
  };
  struct Held {
    std::size_t bytes() const {
      return sizeof(Held) + text.size() + 2 * cells.size() * sizeof(Cell);
    }

    std::shared_ptr<const Layout> layout;
    Row row;
    std::string text;
    std::vector<Cell> cells;
  };
  // By name, since a channel's number may change hands while its rows are held.
  struct Track {
    std::string_view name;
    std::size_t field_size = 0;
    std::string unit;
    std::deque<Held*> rows;
    Nanoseconds final_until = Revision::kNothingFinal;
    Nanoseconds taken_until = Revision::kNothingFinal;
  };

  Held Copied(const Batch& batch, const Row& row);
  bool Revise(Held& later);
  void Give(Held& held, Batch& batch);

  DecodeContext& context_;
  std::unordered_map<std::string, Track> tracks_;
  std::deque<Held> rows_;
  std::size_t bytes_ = 0;
};

}  // namespace editq
