#include <charconv>
#include <numeric>

#include "filter/library/embedding.h"
#include "filter/text/column_names.h"
#include "filter/text/text.h"
#include "python/native/bindings.h"

namespace editq {
namespace {

constexpr std::size_t kSamplesPerStrip = 16'384;

// A float of 20.73 stands for that decimal, and a plain conversion would hide the resolution.
void Widen(py::handle narrow, py::handle wide) {
  const Borrowed<const float> from(narrow);
  const Borrowed<double> to(wide);
  const py::gil_scoped_release unlocked;
  std::ranges::transform(
      from.span().first(std::min(from.span().size(), to.span().size())), to.span().begin(),
      [](float value) {
        std::array<char, 32> text{};
        double read = value;
        std::from_chars(text.data(), std::to_chars(text.begin(), text.end(), value).ptr, read);
        return read;
      });
}

py::tuple InputSettings(const std::string& file, const std::string& toml) {
  InputOptions input;
  Unlocked([&] { input = EmbeddedSource(file, toml).Load().input; });
  return py::make_tuple(input.timezone, input.time, input.columns);
}

}  // namespace

Frame::Frame(py::handle frame) : times(frame.attr("times")) {
  for (const py::handle column : frame.attr("columns")) {
    columns.push_back({column.attr("name").cast<std::string>(),
                       column.attr("unit").cast<std::string>(),
                       column.attr("standard_name").cast<std::string>(),
                       Borrowed<const double>(column.attr("values"))});
    if (columns.back().values.span().size() != times.span().size())
      throw py::value_error("a column and its times differ in length");
  }
  group_sizes = frame.attr("group_sizes").cast<std::vector<std::size_t>>();
  if (std::reduce(group_sizes.begin(), group_sizes.end()) != columns.size())
    throw py::value_error("the groups don't add up to the columns");
}

void Frame::ForEachStrip(const Strip& take) const {
  if (columns.empty()) return;
  const std::size_t most_rows = std::max<std::size_t>(kSamplesPerStrip / columns.size(), 16);
  std::vector<double> values;
  for (std::size_t from = 0; from < times.span().size(); from += most_rows) {
    const std::size_t rows = std::min(most_rows, times.span().size() - from);
    std::size_t first = 0;
    for (const std::size_t width : group_sizes) {
      values.resize(rows * width);
      for (std::size_t i = 0; i < width; ++i) {
        const double* const column = &columns[first + i].values.span()[from];
        for (std::size_t row = 0; row < rows; ++row) values[row * width + i] = column[row];
      }
      take(first, width, times.span().subspan(from, rows), values);
      first += width;
    }
  }
}

py::str AsText(std::string_view text) { return {ToUtf8(text)}; }

py::bytearray AsBytes(const void* data, std::size_t size) {
  return {static_cast<const char*>(data), size};
}

void Warn(const std::vector<std::string>& warnings) {
  for (const std::string& text : warnings)
    py::module_::import("editq._errors").attr("warn")(AsText(text));
}

}  // namespace editq

PYBIND11_MODULE(_native, module) {
  using namespace editq;
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 sets the signature.
  py::register_local_exception_translator([](std::exception_ptr failure) {
    try {
      if (failure) std::rethrow_exception(failure);
    } catch (const Filter::Error& error) {
      const py::object raised =
          py::module_::import("editq._errors").attr("error")(AsText(error.what()));
      PyErr_SetObject(py::type::of(raised).ptr(), raised.ptr());
    }
  });
  module.def("widen", Widen);
  module.def("input_settings", InputSettings);
  module.def("is_code_name",
             [](std::string_view name) { return IsCodeName(name) || IsIdentityName(name); });
  module.def("flag_name_beside", FlagNameBeside);
  BindFilter(module);
  BindFiles(module);
  BindAnalyses(module);
}
