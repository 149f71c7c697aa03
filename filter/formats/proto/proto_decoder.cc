#include "filter/formats/proto/proto_decoder.h"

#include <fmt/core.h>

#include <algorithm>

#include "editq/v1/stream.pb.h"
#include "filter/formats/proto/framing.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// Past this, a parsed message's memory is given back rather than kept for the next.
constexpr std::size_t kLargestKept = std::size_t{1} << 20U;

void AddRevisions(const v1::Block& block, std::size_t first, Batch& batch) {
  while (batch.revisions.size() < batch.values.size()) batch.revisions.push_back({});
  for (const v1::Column& column : block.columns()) {
    Revision* revision = &batch.revisions[first++];
    for (int row = 0; row < std::min(column.revision_size(), block.times_size()); ++row) {
      if (row > 0) revision += block.columns_size();
      revision->number = column.revision(row);
    }
    if (column.has_final_until()) revision->final_until = column.final_until();
  }
}

// Returns why the block can't be used, or nothing.
std::string AddBlock(const v1::Block& block, DecodeContext& context, Batch& batch) {
  const auto rows = static_cast<std::size_t>(block.times_size());
  const auto width = static_cast<std::size_t>(block.columns_size());
  thread_local std::vector<ChannelId> ids;
  ids.clear();
  std::string name;
  for (const v1::Column& column : block.columns()) {
    if (column.channel().empty()) return "a column names no channel";
    if (column.values_size() != block.times_size()) {
      return fmt::format("the column {} has {} values for {} times", Quoted(column.channel()),
                         column.values_size(), rows);
    }
    if (rows == 0) continue;
    const std::string& prefix = context.options.prefix;
    const std::string& full =
        prefix.empty() ? column.channel() : name = prefix + "." + column.channel();
    // What follows the last dot is taken to be the field, as it was if editq named the channel.
    ids.push_back(context.directory.Find(full, full.size() - (full.rfind('.') + 1)));
    if (ids.back() == kNoChannel) return context.directory.Refusal(full);
  }
  if (ids.empty()) return {};

  const std::size_t first = batch.values.size();
  batch.values.resize(first + rows * width);
  batch.channels.resize(first + rows * width);
  batch.texts.resize(first + rows * width);
  for (std::size_t k = 0; k < width; ++k) {
    const v1::Column& column = block.columns(static_cast<int>(k));
    const double* from = column.values().data();
    double* to = &batch.values[first + k];
    for (std::size_t row = 0; row < rows; ++row) to[row * width] = from[row];
    for (std::size_t row = 0;
         context.options.drop_failed && row < std::min(rows, column.flags().size()); ++row) {
      if (column.flags()[row] == static_cast<char>(Flag::kFail)) to[row * width] = kNoValue;
    }
  }
  std::ranges::copy(ids, &batch.channels[first]);
  for (std::size_t done = width; done < rows * width; done *= 2) {
    std::copy_n(&batch.channels[first], std::min(done, rows * width - done),
                &batch.channels[first + done]);
  }
  std::memset(&batch.texts[first], 0, rows * width * sizeof(CellText));
  Row* row = batch.rows.Room(rows);
  auto cell = static_cast<std::uint32_t>(first);
  for (const Nanoseconds time : block.times()) {
    *row++ = {time, cell, static_cast<std::uint32_t>(width), 0, 0, 0, 0};
    cell += static_cast<std::uint32_t>(width);
  }
  batch.rows.EndAt(row);
  if (!batch.revisions.empty() || block.columns(0).revision_size() > 0)
    AddRevisions(block, first, batch);
  std::ranges::sort(ids);
  return std::ranges::adjacent_find(ids) == ids.end() ? "" : "a block has the same channel twice";
}

}  // namespace

BatchPtr ProtoDecoder::Refuse(std::string_view cause, BatchPtr batch) {
  context_.listener.Reject(context_.line++, cause);
  Receipt receipt = batch->receipt.value_or(Receipt{});
  receipt.refusal = cause;
  batch->Clear();
  batch->receipt = std::move(receipt);
  return batch;
}

BatchPtr ProtoDecoder::Decode(std::string_view frame, std::string_view body) {
  thread_local v1::Message message;
  BatchPtr batch = NewBatch(layout_);
  std::string cause;
  if (!ParseBody(body, message) || !message.has_batch()) {
    cause = "it is no editq.v1.Message with a batch";
  } else if (message.batch().sender().size() > ChannelDirectory::kLongestName) {
    cause = "its sender's name is too long";
  } else {
    const v1::Batch& from = message.batch();
    if (from.sequence() > 0 || from.flush())
      batch->receipt = {from.sender(), from.sequence(), from.flush(), {}};
    for (int i = 0; i < from.blocks_size() && cause.empty(); ++i)
      cause = AddBlock(from.blocks(i), context_, *batch);
  }
  if (body.size() > kLargestKept) message = {};
  if (cause.empty()) {
    ++context_.line;
    return batch;
  }
  batch = Refuse(cause, std::move(batch));
  context_.listener.Keep(frame, true);
  return batch;
}

BatchPtr ProtoDecoder::Next(std::string_view& bytes) {
  const auto take = [&bytes](std::size_t count) {
    const std::string_view taken = bytes.substr(0, count);
    bytes.remove_prefix(taken.size());
    return taken;
  };
  while (!bytes.empty()) {
    if (to_skip_ > 0) {
      const std::string_view part = take(to_skip_);
      to_skip_ -= part.size();
      context_.listener.Keep(part, to_skip_ == 0);
      continue;
    }
    const std::optional<FrameHead> head = ReadFrameHead(partial_.empty() ? bytes : partial_.view());
    if (!head) {
      partial_.Append(take(1));
    } else if (head->body_size > context_.options.max_message_bytes) {
      BatchPtr refused = Refuse(fmt::format("it is longer than {} bytes (limits.message_bytes)",
                                            WithCommas(context_.options.max_message_bytes)),
                                NewBatch(layout_));
      context_.listener.Keep(partial_.view(), false);
      to_skip_ = head->size() - partial_.size();
      partial_.clear();
      return refused;
    } else if (partial_.empty() && head->size() <= bytes.size()) {
      const std::string_view frame = take(head->size());
      return Decode(frame, frame.substr(head->prefix_size));
    } else {
      partial_.Append(take(head->size() - partial_.size()));
      if (partial_.size() < head->size()) break;
      BatchPtr batch = Decode(partial_.view(), partial_.view().substr(head->prefix_size));
      partial_.clear();
      if (partial_.held_bytes() > kLargestKept) partial_ = Bytes();
      return batch;
    }
  }
  return nullptr;
}

void ProtoDecoder::End() {
  if (!partial_.empty()) context_.Reject(partial_.view(), "it was cut off");
  if (std::exchange(to_skip_, 0) > 0) context_.listener.Keep({}, true);
  partial_.clear();
}

}  // namespace editq
