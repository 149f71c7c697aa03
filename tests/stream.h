// The whole filter on text in memory, for the property tests and the fuzzers.
#pragma once

#include <string>
#include <vector>

#include "filter/config/toml_file.h"
#include "filter/engine/engine.h"
#include "filter/formats/reader.h"
#include "filter/formats/writer.h"
#include "filter/state/checkpoint.h"

namespace editq {

inline Config ConfigFrom(std::string_view toml) {
  return ConfigSource{}.Build(ParseToml(toml, "test"));
}

class Stream final : public InputListener, private Sink {
 public:
  explicit Stream(const Config& settings)
      : config(settings),
        engine(config, directory, *this),
        writer_(config.output, directory, [this](const Writer::Head& head, Bytes& bytes) {
          if (!head_ || head_->text != head->text) output += head->text;
          head_ = head;
          output += bytes.view();
        }) {}

  // Reads a whole input, in pieces of these sizes over and over. With `hurry`, rows are parked
  // after each piece, as on a live feed.
  void Read(std::string_view input, const std::vector<std::size_t>& pieces = {1U << 20U},
            bool hurry = false) {
    Reader reader(config.input, directory, *this);
    for (std::size_t i = 0, ended = 0; ended == 0; ++i) {
      const std::string_view piece = input.substr(0, pieces[i % pieces.size()]);
      input.remove_prefix(piece.size());
      ended = piece.empty() ? 1 : 0;
      piece.empty() ? reader.End() : reader.Feed(piece);
      while (BatchPtr batch = reader.Next()) Push(std::move(batch), hurry);
    }
  }

  void Push(BatchPtr batch, bool hurry) {
    engine.Advance({.batch = std::move(batch), .pace = hurry ? Pace::kAtOnce : Pace::kInOrder});
  }

  std::string Save() {
    Push(nullptr, true);
    std::string checkpoint;
    SaveCheckpoint(engine.memory(), [&](std::string_view bytes) { checkpoint += bytes; });
    return checkpoint;
  }

  const std::string& Finish() {
    engine.Advance({.end = true});
    writer_.Finish();
    return output;
  }

  void Reject(std::uint64_t /*line*/, std::string_view /*cause*/) override { ++rejects; }
  void Keep(std::string_view /*bytes*/, bool /*complete*/) override {}
  void Flaw(std::uint64_t /*line*/, std::string_view /*what*/) override {}
  void Notice(std::string_view /*text*/) override {}

  const Config& config;
  ChannelDirectory directory;
  Engine engine;
  std::string output;
  std::size_t rejects = 0;

 private:
  void Write(Output& ready) override {
    for (const BatchPtr& batch : ready.batches) writer_.Write(*batch);
    writer_.Flush();
  }

  Writer writer_;
  Writer::Head head_;
};

}  // namespace editq
