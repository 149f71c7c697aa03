// editq::Filter, for whole frames and for streams.
#include <map>
#include <mutex>

#include "python/native/bindings.h"

namespace editq {
namespace {

std::vector<Filter::Channel> AddChannels(Filter& filter, const Frame& frame) {
  std::vector<Filter::Channel> channels;
  for (const Frame::Column& column : frame.columns)
    channels.push_back(filter.AddChannel(column.name, column.unit, column.standard_name));
  return channels;
}

void PassWarningsOn(Filter& filter) {
  for (const std::string& warning : filter.TakeWarnings()) Say(warning);
}

py::list EventList(const std::vector<Filter::Event>& events) {
  py::list list;
  for (const Filter::Event& e : events) {
    list.append(py::make_tuple(AsText(e.channel), e.start, e.end, e.reason, e.flag, e.samples,
                               AsText(e.evidence), e.open));
  }
  return list;
}

// Puts verdicts into arrays, each channel's one after another.
class VerdictColumns {
 public:
  VerdictColumns(const py::list& outputs, const Frame& frame) {
    for (const py::handle arrays : outputs) {
      const Arrays& added = arrays_.emplace_back(arrays);
      const std::size_t rows = frame.times.span().size();
      if (added.flags.span().size() != rows || added.reasons.span().size() != rows ||
          added.clean.span().size() != rows ||
          (!added.uncertainty.span().empty() && added.uncertainty.span().size() != rows))
        throw py::value_error("an output has the wrong length");
    }
    if (arrays_.size() != frame.columns.size()) throw py::value_error("an output is missing");
  }

  void Add(const std::vector<Filter::Verdict>& verdicts) {
    for (const Filter::Verdict& verdict : verdicts) {
      Arrays& to = arrays_[verdict.channel];
      const std::size_t row = to.filled++;
      to.flags.span()[row] = static_cast<std::int8_t>(verdict.flag);
      to.reasons.span()[row] = verdict.reasons == 0 ? std::int16_t{0} : CodeOf(verdict.reasons);
      to.clean.span()[row] = verdict.clean;
      if (!to.uncertainty.span().empty()) to.uncertainty.span()[row] = verdict.uncertainty;
    }
  }

  // By their codes.
  const std::vector<std::string>& reasons() const { return reasons_; }

 private:
  struct Arrays {
    explicit Arrays(py::handle arrays)
        : flags(arrays.attr("flags")),
          reasons(arrays.attr("reasons")),
          clean(arrays.attr("clean")),
          uncertainty(arrays.attr("uncertainty")) {}

    Borrowed<std::int8_t> flags;
    Borrowed<std::int16_t> reasons;
    Borrowed<double> clean;
    Borrowed<double> uncertainty;
    std::size_t filled = 0;
  };

  std::int16_t CodeOf(std::uint32_t reasons) {
    const auto [found, added] = codes_.try_emplace(reasons, reasons_.size());
    if (added) reasons_.push_back(Filter::ReasonText(reasons));
    return found->second;
  }

  std::vector<Arrays> arrays_;
  std::map<std::uint32_t, std::int16_t> codes_;
  std::vector<std::string> reasons_{""};
};

py::tuple Judge(const std::string& file, const std::string& toml, py::handle source,
                const py::list& outputs) {
  const Frame frame(source);
  VerdictColumns columns(outputs, frame);
  std::vector<Filter::Event> events;
  Unlocked([&] {
    Filter filter({.file = file, .toml = toml});
    const std::vector<Filter::Channel> channels = AddChannels(filter, frame);
    for (std::size_t i = 0; i < channels.size(); ++i) {
      if (channels[i] != i) throw Filter::Error("two columns are called " + frame.columns[i].name);
    }
    frame.ForEachStrip([&](std::size_t first, std::size_t width, auto times, auto values) {
      filter.Push(std::span(channels).subspan(first, width), times, values);
      columns.Add(filter.TakeWholePushes());
    });
    filter.Finish();
    columns.Add(filter.TakeVerdicts());
    events = filter.TakeEvents();
    PassWarningsOn(filter);
  });
  return py::make_tuple(columns.reasons(), EventList(events));
}

// Python's threads may share one, since each call gives up the GIL.
class Stream {
 public:
  Stream(const std::string& file, const std::string& toml, bool live, const std::string& state) {
    Use([&] { filter_ = Filter({file, toml, live}, state); });
  }

  void Push(py::handle source) {
    const Frame frame(source);
    Use([&] {
      const std::vector<Filter::Channel> channels = AddChannels(filter_, frame);
      frame.ForEachStrip([&](std::size_t first, std::size_t width, auto times, auto values) {
        filter_.Push(std::span(channels).subspan(first, width), times, values);
      });
    });
  }

  void Finish() {
    Use([&] { filter_.Finish(); });
  }

  py::list TakeVerdicts() {
    std::vector<Filter::Verdict> verdicts;
    std::vector<std::string_view> names;
    Use([&] {
      verdicts = filter_.TakeVerdicts();
      for (const Filter::Verdict& verdict : verdicts)
        names.push_back(filter_.NameOf(verdict.channel));
    });
    py::list list;
    for (std::size_t i = 0; i < verdicts.size(); ++i) {
      const Filter::Verdict& v = verdicts[i];
      list.append(py::make_tuple(v.time, AsText(names[i]), v.value, v.flag,
                                 Filter::ReasonText(v.reasons), v.clean, v.uncertainty,
                                 v.revision));
    }
    return list;
  }

  py::list TakeEvents() {
    std::vector<Filter::Event> events;
    Use([&] { events = filter_.TakeEvents(); });
    return EventList(events);
  }

  py::bytes Save() {
    std::string state;
    Use([&] { state = filter_.Save(); });
    return {state};
  }

 private:
  void Use(const std::function<void()>& action) {
    Unlocked([&] {
      const std::scoped_lock lock(mutex_);
      action();
      PassWarningsOn(filter_);
    });
  }

  std::mutex mutex_;
  Filter filter_;
};

}  // namespace

void BindFilter(py::module_& module) {
  module.def("judge", Judge);
  py::class_<Stream>(module, "Stream")
      .def(py::init<const std::string&, const std::string&, bool, const std::string&>())
      .def("push", &Stream::Push)
      .def("finish", &Stream::Finish)
      .def("take_verdicts", &Stream::TakeVerdicts)
      .def("take_events", &Stream::TakeEvents)
      .def("save", &Stream::Save);
}

}  // namespace editq
