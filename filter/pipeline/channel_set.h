#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "filter/model/batch.h"
#include "filter/pipeline/channel_filter.h"

namespace editq {

using PlanSource = std::function<std::shared_ptr<const ChannelPlan>(ChannelId)>;

// The filters of all the channels seen, by number.
class ChannelSet {
 public:
  explicit ChannelSet(PlanSource plans) : plans_(std::move(plans)) {}

  ChannelFilter& Open(ChannelId id) {
    if (id >= filters_.size() || !filters_[id]) [[unlikely]] {
      Restore(id, {});
    }
    return *filters_[id];
  }
  // Requires an open channel.
  ChannelFilter& operator[](ChannelId id) { return *filters_[id]; }
  const ChannelFilter* Find(ChannelId id) const {
    return id < filters_.size() ? filters_[id].get() : nullptr;
  }

  void Restore(ChannelId id, ChannelState state, const stored::Channel* record = nullptr) {
    if (id >= filters_.size()) filters_.resize(id + 1);
    if (!filters_[id]) ++count_;
    workspace_->affordable_hindsight = kMostInQuestion / count_;
    workspace_->spare_points = count_ <= kFewChannels ? kSparePoints : 0;
    filters_[id] =
        std::make_unique<ChannelFilter>(plans_(id), *workspace_, std::move(state), record);
  }
  void Close(ChannelId id) {
    if (Find(id) == nullptr) return;
    filters_[id].reset();
    workspace_->affordable_hindsight = kMostInQuestion / std::max<std::size_t>(--count_, 1);
  }
  void Reconfigure(PlanSource plans) {
    plans_ = std::move(plans);
    for (const ChannelId id : Ids()) filters_[id]->Reconfigure(plans_(id));
  }

  std::vector<ChannelId> Ids() const {
    std::vector<ChannelId> ids;
    for (ChannelId id = 0; id < filters_.size(); ++id) {
      if (filters_[id]) ids.push_back(id);
    }
    return ids;
  }
  Workspace& workspace() { return *workspace_; }
  // One for each of so many threads.
  std::span<Workspace> Workspaces(std::size_t count) {
    spares_.resize(count);
    for (Workspace& spare : spares_) {
      spare.affordable_hindsight = workspace_->affordable_hindsight;
      spare.spare_points = workspace_->spare_points;
    }
    return spares_;
  }
  std::size_t size() const { return count_; }

 private:
  static constexpr std::size_t kFewChannels = 64;
  static constexpr std::size_t kSparePoints = 512;
  static constexpr std::size_t kMostInQuestion = 1'000'000;

  PlanSource plans_;
  std::unique_ptr<Workspace> workspace_ = std::make_unique<Workspace>();
  std::vector<std::unique_ptr<ChannelFilter>> filters_;
  std::vector<Workspace> spares_;
  std::size_t count_ = 0;
};

}  // namespace editq
