// Batches that have not been judged, as the spool and the checkpoint store them.
#pragma once

#include <map>
#include <unordered_map>
#include <vector>

#include "editq/v1/checkpoint.pb.h"
#include "filter/model/channel_directory.h"

namespace editq {

// Packs a series of batches, which one BatchUnpacker must be given in the same order. Their
// receipts are left out.
class BatchPacker {
 public:
  explicit BatchPacker(const ChannelDirectory& directory) : directory_(directory) {}

  // Fills all of `head` but its body, and appends the body to `out`.
  void Pack(const Batch& batch, v1::checkpoint::PackedBatch& head, Bytes& out) {
    PackRows(batch, head, out);
    out.Append(batch.text.view());
  }
  // The same, but for the batch's text, which the caller appends.
  void PackRows(const Batch& batch, v1::checkpoint::PackedBatch& head, Bytes& out);
  // The number is about to change hands.
  void Forget(ChannelId id) {
    if (id < named_.size()) named_[id] = false;
  }

 private:
  void Name(ChannelId id, v1::checkpoint::PackedBatch& head);

  const ChannelDirectory& directory_;
  std::vector<bool> named_;
  std::map<std::shared_ptr<const Layout>, std::uint32_t> layouts_;
};

class BatchUnpacker {
 public:
  explicit BatchUnpacker(ChannelDirectory& directory) : directory_(directory) {}

  // Throws CheckpointError for what no packer could have written, and UsageError if there is no
  // room for its channels.
  BatchPtr Unpack(const v1::checkpoint::PackedBatch& head, std::string_view body);

 private:
  void Learn(const v1::checkpoint::PackedBatch& head);

  ChannelDirectory& directory_;
  std::unordered_map<std::uint64_t, ChannelId> channels_;
  std::unordered_map<std::uint32_t, std::shared_ptr<const Layout>> layouts_;
};

}  // namespace editq
