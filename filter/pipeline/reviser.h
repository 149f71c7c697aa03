#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "filter/pipeline/pipeline.h"

namespace editq {

// Gives each sample a verdict as it comes, and gives it again whenever that changes.
//
// The pipeline goes on as it would without it, and has the last word. Beside each of its filters
// runs a preview: the same checks, on one sample at a time, with a short look-ahead. Rows go
// through both one by one, so even the revisions don't depend on how the input arrived.
class Reviser {
 public:
  // What has been said of a sample whose row is still parked.
  struct Draft {
    ParkedRow* row = nullptr;
    Verdict verdict{};
    Revision revision{};
    bool written = false;
    bool changed = true;  // Since it was written.
  };
  struct Track {
    std::unique_ptr<ChannelFilter> preview;
    std::deque<Draft> drafts;    // Of the samples that the pipeline has not handed back.
    SampleNumber previewed = 0;  // The first sample that the preview has yet to settle.
    std::uint32_t decided = 0;   // How many drafts have the pipeline's own verdict.
    std::uint32_t jumps = 0;     // In a row, up to the last sample.
    Nanoseconds final_until = Revision::kNothingFinal;
  };

  explicit Reviser(Pipeline& pipeline) : pipeline_(pipeline) {}

  void Push(const Batch& batch);
  // Appends what is to be written to `out`, and the rows that have become final to `settled`.
  void Collect(std::vector<BatchPtr>& out, std::vector<BatchPtr>& settled);
  // After the pipeline has been.
  void Reconfigure();
  void Forget(ChannelId id);

  std::uint64_t revisions() const { return revisions_; }
  // Samples from a checkpoint of a run that wrote only final verdicts.
  std::uint64_t unwritten() const { return unwritten_; }

  // For the checkpoint: Open each channel, fill in what is known of it, and call Resume once the
  // pipeline has its rows.
  const Track* Find(ChannelId id) const {
    return id < tracks_.size() ? tracks_[id].get() : nullptr;
  }
  Track& Open(ChannelId id);
  void Resume();

 private:
  Verdict AsExpected(Verdict verdict, ChannelId id, Nanoseconds time, double value) const;
  Verdict Foresee(ChannelId id, Nanoseconds time, double value);
  void Improve(ChannelId id);
  void Change(Draft& draft, const Verdict& verdict, ChannelId id);
  void Settle();
  void WriteChanged();
  Batch& Output(const std::shared_ptr<const Layout>& layout);
  void Write(Batch& batch);

  Pipeline& pipeline_;
  std::vector<std::unique_ptr<Track>> tracks_;  // By channel.
  std::vector<ParkedRow*> changed_;
  std::vector<Draft*> row_;  // The drafts of the row that is being written.
  std::vector<BatchPtr> out_;
  std::vector<BatchPtr> settled_;
  std::uint64_t revisions_ = 0;
  std::uint64_t unwritten_ = 0;
};

}  // namespace editq
