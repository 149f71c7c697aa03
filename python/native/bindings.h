// The compiled half of the Python package. python/editq/_native.pyi declares what it offers.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>
#include <string>
#include <vector>

#include "editq/filter.h"
#include "filter/io/log.h"

namespace editq {

namespace py = pybind11;

// A one-dimensional, contiguous array of Python's, which can be used without the GIL.
template <typename T>
class Borrowed {
 public:
  explicit Borrowed(py::handle array)
      : info_(py::reinterpret_borrow<py::buffer>(array).request(!std::is_const_v<T>)) {
    if (info_.ndim != 1 || info_.itemsize != sizeof(T) ||
        (info_.size > 1 && info_.strides[0] != sizeof(T)))
      throw py::type_error("an array has the wrong type or layout");
  }

  std::span<T> span() const {
    return {static_cast<T*>(info_.ptr), static_cast<std::size_t>(info_.size)};
  }

 private:
  py::buffer_info info_;
};

// Columns that share their times. Those of one group are a station.
class Frame {
 public:
  struct Column {
    std::string name;
    std::string unit;
    std::string standard_name;
    Borrowed<const double> values;
  };
  using Strip = std::function<void(std::size_t first_column, std::size_t width,
                                   std::span<const Filter::Time>, std::span<const double>)>;

  // From an editq._frame.Frame.
  explicit Frame(py::handle frame);

  // Gives a few rows of one group at a time, one row after another.
  void ForEachStrip(const Strip& take) const;

  Borrowed<const Filter::Time> times;
  std::vector<Column> columns;
  std::vector<std::size_t> group_sizes;
};

// Text that an input may have given, in whatever encoding.
py::str AsText(std::string_view text);
py::bytearray AsBytes(const void* data, std::size_t size);
void Warn(const std::vector<std::string>& warnings);

// Runs `action` without the GIL, and gives Python its warnings.
template <typename Action>
void Unlocked(const Action& action) {
  std::vector<std::string> warnings;
  try {
    const py::gil_scoped_release unlocked;
    const WarningCatcher catcher(warnings);
    action();
  } catch (const std::runtime_error& error) {
    Warn(warnings);
    throw Filter::Error(error.what());
  }
  Warn(warnings);
}

void BindFilter(py::module_& module);
void BindFiles(py::module_& module);
void BindAnalyses(py::module_& module);

}  // namespace editq
