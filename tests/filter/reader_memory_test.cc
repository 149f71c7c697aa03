#include <gtest/gtest.h>

#include <filesystem>

#include "filter/formats/reader.h"
#include "filter/io/file.h"

namespace editq {
namespace {

// Reads inputs one after another, each with what the last reader had learned.
struct Visits final : InputListener {
  // Returns a line for each sample. Unless the input `ends`, an unfinished line stays unread.
  std::string Read(std::string_view input, bool ends = true, bool continuing = false) {
    Reader reader(options, directory, *this);
    reader.Recall(memory, continuing ? next_line : 1);
    std::string samples;
    const auto drain = [&] {
      while (const BatchPtr batch = reader.Next()) {
        for (const Row& row : batch->rows) {
          for (std::size_t i = row.first_cell; i < row.first_cell + row.cell_count; ++i) {
            samples += TimeText(row.time) + " " + std::string(directory.Name(batch->channels[i])) +
                       " " + NumberText(batch->values[i]) + "\n";
          }
        }
      }
    };
    reader.Feed(input);
    drain();
    ends ? reader.End() : reader.Hurry(Patience::kNone);
    drain();
    memory = reader.Memory();
    next_line = reader.next_line();
    unread = reader.unread_bytes();
    return samples;
  }

  void Reject(std::uint64_t /*line*/, std::string_view /*cause*/) override { ++rejects; }
  void Keep(std::string_view /*bytes*/, bool /*complete*/) override {}
  void Flaw(std::uint64_t /*line*/, std::string_view /*what*/) override {}
  void Notice(std::string_view /*text*/) override {}

  InputOptions options;
  ChannelDirectory directory;
  std::string memory;
  std::uint64_t next_line = 1;
  std::optional<std::size_t> unread;
  int rejects = 0;
};

constexpr std::string_view kFirstVisit =
    "TOA5,st,CR1000\nTIMESTAMP,RECORD,temp\nTS,RN,C\n,,Avg\n13/02/2024 08:00,1,5\n";

TEST(ReaderMemory, KeepsNamesDialectAndDateOrderForRowsWithNoHeader) {
  Visits visits;
  visits.Read(kFirstVisit);
  EXPECT_LT(visits.memory.size(), 300U);
  EXPECT_EQ(visits.Read("01/03/2024 08:00,2,7999\n"), "2024-03-01T08:00:00Z temp \n");
  EXPECT_EQ(visits.Read("0,2,6\n02/03/2024 08:00,3,7\n"), "2024-03-02T08:00:00Z temp 7\n");
  EXPECT_EQ(visits.rejects, 1);
}

TEST(ReaderMemory, YieldsToANewHeaderAndToRowsThatDoNotFit) {
  Visits visits;
  visits.Read(kFirstVisit);
  EXPECT_EQ(visits.Read("time,n,level\n14/02/2024 08:00,1,5\n"), "2024-02-14T08:00:00Z level 5\n");
  EXPECT_EQ(visits.Read("2024-02-15 08:00,5\n"), "2024-02-15T08:00:00Z column2 5\n");
}

TEST(ReaderMemory, SkipsNoRowsOfALoggerThatComesBackWithoutItsPreamble) {
  Visits visits;
  visits.options.skip = 1;
  EXPECT_EQ(visits.Read("1,2\ntime,x\n2024-01-01,5\n"), "2024-01-01T00:00:00Z x 5\n");
  EXPECT_EQ(visits.Read("2024-01-02,6\n"), "2024-01-02T00:00:00Z x 6\n");
}

TEST(ReaderMemory, IsPassedOverIfDamaged) {
  Visits first;
  first.Read(kFirstVisit);
  for (std::size_t size = 0; size < first.memory.size(); ++size) {
    Visits visits;
    visits.memory = first.memory.substr(0, size);
    EXPECT_EQ(visits.Read("2024-02-15 08:00,5\n"), "2024-02-15T08:00:00Z column2 5\n");
  }
}

TEST(ReaderMemory, AFileResumedAtAnOffsetReadsAsItDoesWhole) {
  for (const auto& file :
       std::filesystem::directory_iterator(EDITQ_SOURCE_DIR "/tests/cases/files")) {
    if (file.path().extension() == ".nc") continue;
    const std::string text = ReadWholeFile(file.path(), SIZE_MAX);
    Visits visits;
    visits.options.shared = true;
    const std::string whole = visits.Read(text);
    if (!visits.unread) continue;
    visits.memory.clear();
    const std::size_t cut = text.size() * 3 / 4;
    std::string samples = visits.Read(text.substr(0, cut), false);
    samples += visits.Read(text.substr(cut - visits.unread.value_or(0)), true, true);
    EXPECT_EQ(samples, whole) << file.path();
  }
}

}  // namespace
}  // namespace editq
