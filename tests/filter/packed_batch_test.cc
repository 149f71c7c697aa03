#include "filter/state/packed_batch.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <bit>
#include <filesystem>

#include "filter/errors.h"
#include "filter/formats/reader.h"
#include "filter/io/file.h"

namespace editq {
namespace {

struct DeafListener final : InputListener {
  void Reject(std::uint64_t /*line*/, std::string_view /*cause*/) override {}
  void Keep(std::string_view /*bytes*/, bool /*complete*/) override {}
  void Flaw(std::uint64_t /*line*/, std::string_view /*what*/) override {}
  void Notice(std::string_view /*text*/) override {}
};

std::vector<BatchPtr> BatchesOf(const std::string& path, ChannelDirectory& directory) {
  DeafListener listener;
  Reader reader({}, directory, listener);
  const std::string bytes = ReadWholeFile(path, SIZE_MAX);
  std::vector<BatchPtr> batches;
  reader.Feed(bytes);
  reader.End();
  try {
    while (BatchPtr batch = reader.Next()) batches.push_back(std::move(batch));
  } catch (const std::runtime_error&) {
    // Some of the files are there to be refused.
    return batches;
  }
  return batches;
}

std::string EverythingIn(const Batch& batch, const ChannelDirectory& directory) {
  std::string text = fmt::format("{} {}\n", batch.stamps.first, batch.stamps.last);
  for (const Row& row : batch.rows) {
    text += fmt::format("{} {} {} {}\n", row.time, row.seam, row.padding, batch.TextOf(row));
    for (std::size_t i = row.first_cell; i < row.first_cell + row.cell_count; ++i) {
      const ChannelId id = batch.channels[i];
      text +=
          fmt::format("{} {} {} {}{} {}\n", directory.Name(id), directory.Field(id),
                      directory.Unit(id), batch.KeyOf(batch.texts[i]), batch.TextOf(batch.texts[i]),
                      std::bit_cast<std::uint64_t>(batch.values[i]));
    }
  }
  return text;
}

TEST(PackedBatch, EveryKindOfInputComesBackBitForBit) {
  std::size_t samples = 0;
  for (const char* folder : {"/tests/cases/files", "/tests/fuzz/seeds"}) {
    for (const auto& file :
         std::filesystem::recursive_directory_iterator(EDITQ_SOURCE_DIR + std::string(folder))) {
      if (!file.is_regular_file()) continue;
      ChannelDirectory before;
      ChannelDirectory after;
      after.Find("another channel", 0);
      BatchPacker packer(before);
      BatchUnpacker unpacker(after);
      for (const BatchPtr& batch : BatchesOf(file.path(), before)) {
        v1::checkpoint::PackedBatch head;
        Bytes body;
        packer.Pack(*batch, head, body);
        EXPECT_EQ(EverythingIn(*unpacker.Unpack(head, body.view()), after),
                  EverythingIn(*batch, before))
            << file.path();
        samples += batch->values.size();
      }
    }
  }
  EXPECT_GT(samples, 1000U);
}

TEST(PackedBatch, ADamagedBodyIsAnErrorOrStaysWithinItsText) {
  ChannelDirectory directory;
  const std::vector<BatchPtr> batches =
      BatchesOf(EDITQ_SOURCE_DIR "/tests/fuzz/seeds/reader/influx", directory);
  v1::checkpoint::PackedBatch head;
  Bytes body;
  BatchPacker(directory).Pack(*batches.at(0), head, body);
  std::size_t errors = 0;
  for (std::size_t at = 0; at < body.size() - head.text_size(); ++at) {
    std::string damaged(body.view());
    damaged[at] = '\xFF';
    try {
      const BatchPtr batch = BatchUnpacker(directory).Unpack(head, damaged);
      for (const CellText& cell : batch->texts)
        EXPECT_LE(cell.offset + cell.size, head.text_size());
    } catch (const CheckpointError&) {
      ++errors;
    }
  }
  EXPECT_GT(errors, 0U);
}

}  // namespace
}  // namespace editq
