#include "filter/checks/series.h"

#include <algorithm>

namespace editq {

void Series::Erase(std::size_t from, std::size_t count) {
  const auto close_up = [&](auto& values) {
    std::copy(values.data() + from + count, values.data() + size, values.data() + from);
  };
  if (count == 0) return;
  close_up(x);
  close_up(y);
  close_up(sample);
  if (!residual.empty()) close_up(residual);
  size -= count;
}

void Series::DropFront(std::size_t count) {
  Erase(0, count);
  closed -= count;
  judged -= count;
}

void Series::Reserve(std::size_t capacity, bool with_residuals) {
  if (capacity > x.size()) {
    const auto grow = [capacity](auto& values) {
      values.reserve(capacity);
      values.resize(capacity);
    };
    grow(x);
    grow(y);
    grow(sample);
  }
  residual.resize(with_residuals ? x.size() : 0, kNoValue);
}

}  // namespace editq
