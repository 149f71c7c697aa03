#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <string_view>
#include <type_traits>
#include <utility>

namespace editq {

// A growing array of plain values that, unlike std::vector, leaves new room unwritten. At least
// kSlack bytes past the end can always be read and written, so that short text can be moved in
// whole blocks.
template <typename T>
class Column {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  static constexpr std::size_t kSlack = 64;

  Column() = default;
  Column(const Column&) = delete;
  Column& operator=(const Column&) = delete;
  Column(Column&& other) noexcept { swap(other); }
  Column& operator=(Column&& other) noexcept {
    swap(other);
    return *this;
  }
  ~Column() { std::allocator<T>().deallocate(data_, capacity_); }

  // Makes room for `count` more values and returns where they go. EndAt then takes them in.
  T* Room(std::size_t count) {
    if (size_ + count + kSlackValues > capacity_) [[unlikely]] {
      Grow(size_ + count + kSlackValues);
    }
    return data_ + size_;
  }
  void EndAt(const T* end) { size_ = static_cast<std::size_t>(end - data_); }

  void Append(const T* values, std::size_t count) {
    if (count == 0) return;
    std::memcpy(Room(count), values, count * sizeof(T));
    size_ += count;
  }
  void Append(std::string_view text) requires std::is_same_v<T, char> {
    Append(text.data(), text.size());
  }
  void push_back(const T& value) {
    *Room(1) = value;
    ++size_;
  }
  void resize(std::size_t size) {
    if (size > size_) Room(size - size_);
    size_ = size;
  }
  void DropFront(std::size_t count) {
    if (count == 0) return;
    size_ -= count;
    std::memmove(data_, data_ + count, size_ * sizeof(T));
  }
  void clear() { size_ = 0; }
  void swap(Column& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  T* data() { return data_; }
  const T* data() const { return data_; }
  T* begin() { return data_; }
  T* end() { return data_ + size_; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  T& operator[](std::size_t i) { return data_[i]; }
  const T& operator[](std::size_t i) const { return data_[i]; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  std::size_t held_bytes() const { return capacity_ * sizeof(T); }
  std::string_view view() const requires std::is_same_v<T, char> { return {data_, size_}; }

 private:
  static constexpr std::size_t kSlackValues = (kSlack + sizeof(T) - 1) / sizeof(T);

  void Grow(std::size_t needed) {
    const std::size_t capacity = std::max(needed, capacity_ + capacity_ / 2);
    T* data = std::allocator<T>().allocate(capacity);
    if (size_ > 0) std::memcpy(data, data_, size_ * sizeof(T));
    std::allocator<T>().deallocate(data_, capacity_);
    data_ = data;
    capacity_ = capacity;
  }

  T* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

using Bytes = Column<char>;

}  // namespace editq
