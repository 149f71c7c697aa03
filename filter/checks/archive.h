// Stores a plain struct in the checkpoint, or restores it, from one list of its fields:
//
//   void Fields(auto& visit) { visit(count, last, jumps); }
//
// The order is the stored format. A new field goes at the end, and keeps its default when an older
// checkpoint lacks it.
#pragma once

#include <type_traits>
#include <vector>

#include "filter/checks/check.h"

namespace editq {

class FieldWriter {
 public:
  explicit FieldWriter(stored::Figures& figures) : figures_(figures) {}

  void operator()(auto&... fields) { (Put(fields), ...); }

 private:
  template <typename T>
  void Put(T& field) {
    if constexpr (std::is_floating_point_v<T>) {
      figures_.add_numbers(field);
    } else if constexpr (std::is_scalar_v<T>) {
      figures_.add_counts(static_cast<std::int64_t>(field));
    } else {
      field.Fields(*this);
    }
  }
  template <typename T>
  void Put(std::vector<T>& items) {
    figures_.add_counts(std::ssize(items));
    for (T& item : items) Put(item);
  }

  stored::Figures& figures_;
};

class FieldReader {
 public:
  explicit FieldReader(const stored::Figures& figures) : figures_(figures) {}

  void operator()(auto&... fields) { (Get(fields), ...); }

 private:
  template <typename T>
  void Get(T& field) {
    if constexpr (std::is_floating_point_v<T>) {
      if (numbers_ < figures_.numbers_size()) field = figures_.numbers(numbers_++);
    } else if constexpr (std::is_scalar_v<T>) {
      if (counts_ < figures_.counts_size()) field = static_cast<T>(figures_.counts(counts_++));
    } else {
      field.Fields(*this);
    }
  }
  template <typename T>
  void Get(std::vector<T>& items) {
    std::int64_t size = 0;
    Get(size);
    Require(size >= 0 && size <= figures_.numbers_size() + figures_.counts_size(),
            "a check's figures are too few");
    items.resize(static_cast<std::size_t>(size));
    for (T& item : items) Get(item);
  }

  const stored::Figures& figures_;
  int numbers_ = 0;
  int counts_ = 0;
};

// State has Fields, and a kName that no other has.
template <typename State>
void StoreFields(State state, stored::Channel& record) {
  stored::Figures& figures = *record.add_figures();
  figures.set_name(std::string(State::kName));
  FieldWriter{figures}(state);
}

template <typename State>
void RestoreFields(State& state, const stored::Channel& record) {
  for (const stored::Figures& figures : record.figures()) {
    if (figures.name() == State::kName) FieldReader{figures}(state);
  }
}

template <typename State>
struct Remembered final : CheckMemory, State {
  void Store(stored::Channel& record) const override { StoreFields<State>(*this, record); }
  void Restore(const stored::Channel& record) override { RestoreFields<State>(*this, record); }
};

}  // namespace editq
