#include "editq/filter.h"

#include <fmt/core.h>

#include "filter/engine/engine.h"
#include "filter/io/log.h"
#include "filter/library/embedding.h"

namespace editq {
namespace {

// Single samples gather into batches of this many.
constexpr std::size_t kGatheredSamples = 4096;

}  // namespace

class Filter::Core final : private Sink {
 public:
  Core(const Options& options, std::string_view state)
      : config_(EmbeddedConfig(options.file, options.toml)),
        live_(options.live),
        directory_(config_.max_channels),
        engine_(config_, directory_, *this) {
    if (state.empty()) return;
    LoadCheckpoint(state, engine_.memory());
    engine_.Resume(SteadyTime());
  }

  // Runs `action` as the public functions do: with warnings kept, and one type of error.
  template <typename Action>
  static auto Guarded(std::vector<std::string>& warnings, const Action& action) {
    const WarningCatcher catcher(warnings);
    try {
      return action();
    } catch (const CheckpointError& error) {
      throw Error(std::string("the saved state can't be loaded: ") + error.what());
    } catch (const std::runtime_error& error) {
      throw Error(error.what());
    }
  }

  Channel Add(std::string_view name, std::string_view unit, std::string_view standard_name) {
    return AddEmbeddedChannel(directory_, name, unit, standard_name);
  }

  std::string_view NameOf(Channel channel) const {
    Check(channel);
    return directory_.Name(channel);
  }

  void Push(Channel channel, Time time, double value) {
    Check(channel);
    if (!gathered_) gathered_ = NewBatch(LayoutOf(Format::kProto));
    gathered_->AddCell(channel, value, {});
    gathered_->EndRow(time, 0, 0, 0);
    if (gathered_->rows.size() >= kGatheredSamples) Advance({});
  }

  void Push(std::span<const Channel> channels, std::span<const Time> times,
            std::span<const double> values) {
    if (values.size() != channels.size() * times.size()) {
      throw Error(fmt::format("there are {} for {} of {}", Counted(values.size(), "value"),
                              Counted(times.size(), "row"), Counted(channels.size(), "channel")));
    }
    for (const Channel channel : channels) Check(channel);
    std::vector<Channel> sorted(channels.begin(), channels.end());
    std::ranges::sort(sorted);
    if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end())
      throw Error("a row has the channel " + Quoted(NameOf(*twice)) + " twice");
    ForEachBatch(channels, times, values,
                 [this](BatchPtr batch) { Advance({.batch = std::move(batch)}); });
  }

  void Advance(Step step) {
    Guarded(warnings, [&] {
      if (live_) step.now = SteadyTime();
      if (gathered_) engine_.Advance({.batch = std::move(gathered_), .now = step.now});
      engine_.Advance(std::move(step));
    });
  }

  std::vector<Verdict> Take(Pace pace) {
    Advance({.tick = live_, .pace = pace});
    std::size_t count = 0;
    for (const BatchPtr& batch : judged_) count += batch->values.size();
    std::vector<Verdict> verdicts;
    verdicts.reserve(count);
    for (const BatchPtr& batch : std::exchange(judged_, {})) Unpack(*batch, verdicts);
    return verdicts;
  }

  void Finish() {
    Advance({.end = true});
    std::ranges::move(engine_.Unmatched(), std::back_inserter(warnings));
  }

  std::string Save() {
    Advance({.pace = Pace::kAtOnce});
    std::string state;
    SaveCheckpoint(engine_.memory(), [&state](std::string_view bytes) { state += bytes; });
    return state;
  }

  std::vector<Event> events;
  std::vector<std::string> warnings;

 private:
  // No channel is ever forgotten here, so their numbers have no gaps.
  void Check(Channel channel) const {
    if (channel >= directory_.size())
      throw Error(fmt::format("{} is no number that AddChannel has given", channel));
  }

  static void Unpack(const Batch& batch, std::vector<Verdict>& verdicts) {
    for (const Row& row : batch.rows) {
      const std::uint32_t revision = RevisionNumber(batch, row);
      for (std::size_t cell = row.first_cell; cell < row.first_cell + row.cell_count; ++cell) {
        if (!IsNews(batch, cell, revision)) continue;
        const double value = batch.values[cell];
        Verdict& out = verdicts.emplace_back(
            Verdict{row.time, value, value, kNoValue, batch.channels[cell], 0, revision, 1});
        if (batch.verdict_of[cell] == 0) continue;
        const editq::Verdict& verdict = batch.VerdictOf(cell);
        out.clean = batch.CleanOf(cell);
        if (!verdict.keeps_value()) out.uncertainty = verdict.uncertainty;
        out.reasons = verdict.reasons;
        out.flag = static_cast<int>(verdict.flag());
      }
    }
  }

  void Write(Output& output) override {
    std::ranges::move(output.batches, std::back_inserter(judged_));
    for (const auto& [channel, reason, evidence, open, fault] : output.events) {
      events.push_back({channel, std::string(reason), evidence, fault.start, fault.end,
                        fault.samples, static_cast<int>(fault.flag), open});
    }
  }

  Config config_;
  bool live_;
  ChannelDirectory directory_;
  Engine engine_;
  BatchPtr gathered_;
  std::vector<BatchPtr> judged_;
};

Filter::Filter() : Filter(Options{}) {}

Filter::Filter(const Options& options, std::string_view state) {
  std::vector<std::string> warnings;
  core_ = Core::Guarded(warnings, [&] { return std::make_unique<Core>(options, state); });
  core_->warnings = std::move(warnings);
}

Filter::Filter(Filter&&) noexcept = default;
Filter& Filter::operator=(Filter&&) noexcept = default;
Filter::~Filter() = default;

Filter::Channel Filter::AddChannel(std::string_view name, std::string_view unit,
                                   std::string_view standard_name) {
  return Core::Guarded(core_->warnings, [&] { return core_->Add(name, unit, standard_name); });
}

std::string_view Filter::NameOf(Channel channel) const { return core_->NameOf(channel); }

void Filter::Push(Channel channel, Time time, double value) { core_->Push(channel, time, value); }

void Filter::Push(std::span<const Channel> channels, std::span<const Time> times,
                  std::span<const double> values) {
  core_->Push(channels, times, values);
}

void Filter::Finish() { core_->Finish(); }

std::vector<Filter::Verdict> Filter::TakeVerdicts() { return core_->Take(Pace::kAtOnce); }

std::vector<Filter::Verdict> Filter::TakeWholePushes() { return core_->Take(Pace::kInOrder); }

std::vector<Filter::Event> Filter::TakeEvents() { return std::exchange(core_->events, {}); }

std::vector<std::string> Filter::TakeWarnings() { return std::exchange(core_->warnings, {}); }

std::string Filter::Save() { return core_->Save(); }

std::string Filter::ReasonText(std::uint32_t reasons) {
  std::vector<std::string> names;
  for (std::size_t bit = 0; bit < kMostReasons; ++bit) {
    if (((reasons >> bit) & 1U) != 0 && !AllReasons()[bit].empty())
      names.emplace_back(AllReasons()[bit]);
  }
  return Join(names, "+");
}

}  // namespace editq
