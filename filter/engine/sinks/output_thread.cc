#include "filter/engine/sinks/output_thread.h"

#include "filter/io/clock.h"

namespace editq {
namespace {

constexpr std::size_t kMostSpares = 16;
// Small jobs are joined, since each has a buffer that may be far larger than its contents.
constexpr std::size_t kSmallJobBytes = std::size_t{32} << 10U;

std::size_t WeightOf(const OutputThread::Job& job) {
  return sizeof(job) + job.bytes.size() + job.acks.size() * sizeof(Ack);
}

}  // namespace

OutputThread::OutputThread(OutputFile file, StateFolder* state, bool sync, Events events)
    : file_(std::move(file)),
      state_(state),
      sync_(sync),
      events_(std::move(events)),
      thread_([this] { Work(); }) {}

void OutputThread::Close() {
  if (!thread_.joinable()) return;
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

Bytes OutputThread::SpareBuffer() {
  const std::scoped_lock lock(mutex_);
  if (spares_.empty()) return {};
  Bytes spare = std::move(spares_.back());
  spares_.pop_back();
  return spare;
}

void OutputThread::Add(Job job) {
  samples_added_ += job.contents.samples;
  {
    const std::scoped_lock lock(mutex_);
    Job* last = jobs_.empty() ? nullptr : &jobs_.back();
    if (last != nullptr && !job.reopen && !job.checkpoint && !last->checkpoint &&
        (job.bytes.empty() || last->head == job.head) && job.bytes.size() < kSmallJobBytes) {
      queued_bytes_ += WeightOf(job) - sizeof(job);
      last->bytes.Append(job.bytes.view());
      last->contents.samples += job.contents.samples;
      std::ranges::copy(job.contents.keys, std::back_inserter(last->contents.keys));
      std::ranges::move(job.acks, std::back_inserter(last->acks));
    } else {
      queued_bytes_ += WeightOf(job);
      jobs_.push_back(std::move(job));
    }
  }
  changed_.notify_one();
}

bool OutputThread::AwaitCheckpoint() const {
  while (state_->drafted() && !failed_) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return !failed_;
}

bool OutputThread::AwaitAtMost(std::size_t bytes) const {
  while (queued_bytes_ > bytes && !failed_)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return !failed_;
}

double OutputThread::StalledSeconds() const {
  const std::int64_t since = busy_since_;
  return since == 0 ? 0 : static_cast<double>(SteadyTime() - since) / kSecond;
}

void OutputThread::Do(Job& job) {
  if (job.reopen) file_.Reopen();
  if (!job.bytes.empty()) file_.Write(job.head, job.bytes.view(), job.contents.keys);
  samples_written_ += job.contents.samples;
  if (job.checkpoint || (sync_ && !job.acks.empty())) file_.Sync();
  if (job.checkpoint) state_->Commit(*job.checkpoint);
}

void OutputThread::Work() {
  std::unique_lock lock(mutex_);
  for (;;) {
    changed_.wait(lock, [this] { return closing_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    busy_since_ = SteadyTime();
    try {
      Do(job);
    } catch (const std::exception&) {
      events_.failed(std::current_exception());
      failed_ = true;
      return;
    }
    busy_since_ = 0;
    queued_bytes_ -= WeightOf(job);
    events_.written(std::move(job.acks));
    job.bytes.clear();
    lock.lock();
    if (spares_.size() < kMostSpares && job.bytes.held_bytes() > 0)
      spares_.push_back(std::move(job.bytes));
  }
}

}  // namespace editq
