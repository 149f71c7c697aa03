#include "filter/engine/sinks/analysis_thread.h"

#include "editq/v1/stream.pb.h"
#include "filter/formats/proto/framing.h"
#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/report/leverage_report.h"
#include "filter/report/progress_meter.h"
#include "filter/report/regression_report.h"
#include "filter/report/tank_report.h"
#include "filter/text/text.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

constexpr std::size_t kMostQueuedBytes = std::size_t{16} << 20U;
constexpr std::size_t kJobBytes = 512;
constexpr Nanoseconds kTimeToFinish = 2 * kSecond;

std::unique_ptr<Report> Analyse(const AnalysisOptions& options, Selection data,
                                const std::function<void()>& require_time) {
  require_time();
  ProgressMeter meter("the analysis " + Quoted(options.name) + " of " +
                      Counted(data.size(), "row"));
  const Progress progress = [&](double share) {
    require_time();
    meter.Show(share);
  };
  if (options.kind == AnalysisKind::kRegress)
    return std::make_unique<RegressionReport>(std::move(data), options.regression, progress);
  if (options.kind == AnalysisKind::kLeverage) {
    return std::make_unique<LeverageReport>(std::move(data), !options.y.empty(), options.leverage,
                                            progress);
  }
  return std::make_unique<TankReport>(std::vector{NamedRun::From(options.name, data)},
                                      options.tank);
}

// Analyses one window, and appends the result as a line of JSON or as a proto message.
void AppendResult(const AnalysisOptions& options, Window window, Format format,
                  const std::function<void()>& require_time, Bytes& out) {
  const std::string kind(kAnalysisNames[static_cast<std::size_t>(options.kind)]);
  const std::size_t rows = window.data.size();
  JsonWriter result;
  try {
    if (window.problem.empty())
      Analyse(options, std::move(window.data), require_time)->AddTo(result.BeginObject());
    result.EndObject();
  } catch (const DataError& error) {
    window.problem = error.what();
  }
  if (format == Format::kProto) {
    v1::Message message;
    v1::AnalysisResult& body = *message.mutable_analysis();
    body.set_name(options.name);
    body.set_kind(kind);
    body.set_start(window.start);
    body.set_end(window.end);
    body.set_rows(rows);
    body.set_complete(window.complete);
    window.problem.empty() ? body.set_result_json(result.text()) : body.set_error(window.problem);
    return AppendFrame(message, out);
  }
  JsonWriter json;
  json.BeginObject()
      .Add("analysis", options.name)
      .Add("kind", kind)
      .Add("start", TimeText(window.start))
      .Add("end", TimeText(window.end))
      .Add("rows", rows)
      .Add("complete", window.complete);
  window.problem.empty() ? json.Key("result").Raw(result.text())
                         : json.Add("error", window.problem);
  out.Append(json.EndObject().text() + "\n");
}

}  // namespace

AnalysisThread::AnalysisThread(Format format, bool patient, std::function<void(Bytes&)> write)
    : format_(format), patient_(patient), write_(std::move(write)), thread_([this] { Work(); }) {}

AnalysisThread::~AnalysisThread() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void AnalysisThread::Add(std::shared_ptr<const AnalysisOptions> options, Window window) {
  std::unique_lock lock(mutex_);
  if (!patient_ && queued_bytes_ > kMostQueuedBytes) {
    window.data = {};
    window.problem = "skipped: the analyses have fallen behind the feed";
  }
  // Even those notes must not pile up without end behind a stalled output.
  changed_.wait(
      lock, [this] { return failure_ || queued_bytes_ <= (patient_ ? 1 : 8) * kMostQueuedBytes; });
  if (failure_) std::rethrow_exception(failure_);
  const std::size_t bytes =
      kJobBytes + window.data.size() * (window.data.columns.size() + 1) * sizeof(double);
  queued_bytes_ += bytes;
  jobs_.push_back({std::move(options), std::move(window), bytes});
  changed_.notify_all();
}

void AnalysisThread::Drain() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return failure_ || queued_bytes_ == 0; });
  if (failure_) std::rethrow_exception(failure_);
}

void AnalysisThread::Hurry() {
  std::int64_t never = INT64_MAX;
  stop_time_.compare_exchange_strong(never, SteadyTime() + kTimeToFinish);
}

void AnalysisThread::SetDeadline(std::int64_t time, const char* cause) {
  deadline_cause_ = cause;
  deadline_ = time;
}

void AnalysisThread::RequireTime() {
  if (const std::atomic<bool>* stop = stop_; stop != nullptr && *stop) Hurry();
  const std::int64_t now = SteadyTime();
  if (now < std::min<std::int64_t>(stop_time_, deadline_)) return;
  const std::string cause = now >= stop_time_ ? "editq was stopped" : deadline_cause_.load();
  if (!std::exchange(said_late_, true)) Say("windows of the analyses are skipped: " + cause);
  throw DataError("skipped: " + cause);
}

void AnalysisThread::Work() {
  Bytes out;
  std::unique_lock lock(mutex_);
  while (!failure_) {
    changed_.wait(lock, [this] { return closing_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    std::exception_ptr failure;
    try {
      out.clear();
      AppendResult(
          *job.options, std::move(job.window), format_, [this] { RequireTime(); }, out);
      write_(out);
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    lock.lock();
    failure_ = failure;
    queued_bytes_ -= job.bytes;
    changed_.notify_all();
  }
}

}  // namespace editq
