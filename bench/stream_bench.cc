// Parsing alone, and the whole pipeline, in memory. Items are samples.
#include <benchmark/benchmark.h>

#include "bench/feeds.h"
#include "filter/engine/engine.h"
#include "filter/formats/writer.h"

namespace editq {
namespace {

constexpr std::size_t kFeedRows = 100'000;
constexpr std::size_t kChannels = 8;

template <typename Pass>
void Measure(benchmark::State& state, Format format, const Pass& count_samples) {
  const std::string feed = SimulatedFeed({.channels = kChannels}, format, kFeedRows);
  if (count_samples(feed) != kFeedRows * kChannels) state.SkipWithError("samples were lost");
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(count_samples(feed));
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(kFeedRows * kChannels));
}

void Parse(benchmark::State& state, Format format) {
  Measure(state, format, [](std::string_view feed) {
    ChannelDirectory directory;
    std::size_t samples = 0;
    ReadFeed(feed, directory, [&](BatchPtr batch) { samples += batch->values.size(); });
    return samples;
  });
}

struct EncodingSink final : Sink {
  EncodingSink(const Config& config, const ChannelDirectory& directory)
      : writer(config.output, directory, [](const Writer::Head& /*head*/, Bytes& bytes) {
          benchmark::DoNotOptimize(bytes.data());
        }) {}
  void Write(Output& output) override {
    for (const BatchPtr& batch : output.batches) writer.Write(*batch);
  }

  Writer writer;
};

void Filter(benchmark::State& state, Format format) {
  const Config config = ConfigSource{}.Load();
  Measure(state, format, [&](std::string_view feed) {
    ChannelDirectory directory;
    EncodingSink sink(config, directory);
    Engine engine(config, directory, sink);
    ReadFeed(feed, directory, [&](BatchPtr batch) { engine.Advance({.batch = std::move(batch)}); });
    engine.Advance({.end = true});
    return engine.pipeline().tally().samples();
  });
}

BENCHMARK_CAPTURE(Parse, table, Format::kTable)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Parse, records, Format::kRecords)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Parse, jsonl, Format::kJsonl)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Parse, influx, Format::kInflux)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Parse, proto, Format::kProto)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Filter, proto, Format::kProto)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Filter, table, Format::kTable)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(Filter, records, Format::kRecords)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace editq
