#include "filter/simulation/simulator.h"

#include <charconv>
#include <cmath>
#include <numbers>

#include "filter/formats/encoder.h"
#include "filter/formats/proto/proto_encoder.h"
#include "filter/text/number.h"

namespace editq {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

double ToThreeDecimals(double value) { return std::rint(value * 1000) / 1000; }

char* WriteValue(char* out, double value, std::string_view missing) {
  if (std::isnan(value)) return Put(out, missing);
  return std::to_chars(out, out + kLongestNumber, value, std::chars_format::fixed, 3).ptr;
}

}  // namespace

Simulator::Simulator(const SimulationOptions& options)
    : options_(options), random_(options.seed), readings_(options.channels) {
  for (std::size_t i = 0; i < options.channels; ++i) {
    channels_.push_back({15 + 20 * Uniform(), 1 + 4 * Uniform(), 600 + 3000 * Uniform(),
                         kTurn * Uniform(), 0.02 + 0.08 * Uniform()});
    names_.push_back(options.prefix + std::to_string(i + 1));
  }
}

// The standard's distributions differ from one library to the next; these don't.
double Simulator::Uniform() { return static_cast<double>(random_() >> 11U) * 0x1p-53; }

double Simulator::Normal() {
  const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
  return radius * std::cos(kTurn * Uniform());
}

Simulator::Reading Simulator::Measure(Channel& channel) {
  double chance = Uniform();
  const auto happens = [&chance](double share) {
    const bool hit = chance >= 0 && chance < share;
    chance -= share;
    return hit;
  };
  const auto jump = [&] {
    const double sign = Uniform() < 0.5 ? -1 : 1;
    return sign * channel.noise * (10 + 40 * Uniform());
  };
  if (happens(options_.spikes) && channel.spike_left == 0) {
    const double length = Uniform();
    channel.spike_left = length < 0.7 ? 1 : (length < 0.9 ? 2 : 3);
    channel.spike = jump();
  }
  const bool steps = happens(options_.steps);
  if (steps) channel.offset = channel.offset == 0 ? jump() : 0;
  const double wave = std::sin(channel.phase + kTurn * static_cast<double>(row_) / channel.period);
  const double truth = ToThreeDecimals(channel.level + channel.offset + channel.amplitude * wave +
                                       channel.noise * Normal());
  if (channel.spike_left > 0) {
    --channel.spike_left;
    return {ToThreeDecimals(truth + channel.spike), truth, Fault::kSpike};
  }
  if (happens(options_.dropouts)) return {kNoValue, truth, Fault::kDropout};
  if (happens(options_.wild)) return {999.9, truth, Fault::kWild};
  return {truth, truth, steps ? Fault::kStep : Fault::kNone};
}

void Simulator::Advance() {
  time_ = options_.start + ++row_ * options_.interval;
  if (options_.jitter > 0) {
    const Nanoseconds tick = std::max<Nanoseconds>(options_.interval / 1000, 1);
    time_ += static_cast<Nanoseconds>(options_.jitter * Uniform() *
                                      static_cast<double>(options_.interval)) /
             tick * tick;
  }
  for (std::size_t i = 0; i < channels_.size(); ++i) readings_[i] = Measure(channels_[i]);
}

void Simulator::WriteHead(Format format, Bytes& out) const {
  if (format == Format::kRecords) out.Append("time,channel,value\n");
  if (format == Format::kTable) out.Append("time," + Join(names_, ",") + "\n");
}

void Simulator::Gather(Bytes& out) {
  constexpr std::size_t kMessageSamples = 8192;
  for (std::size_t i = 0; i < names_.size(); ++i) {
    gathered_->AddCell(directory_.Find(names_[i], names_[i].size()), readings_[i].value, {});
  }
  gathered_->EndRow(time_, 0, 0, 0);
  if (gathered_->values.size() >= kMessageSamples) Finish(out);
}

void Simulator::Finish(Bytes& out) {
  if (gathered_->rows.empty()) return;
  EncodeSamples(*gathered_, gathered_->rows, directory_, nullptr, out);
  gathered_->Clear();
}

void Simulator::WriteRow(Format format, Bytes& out) {
  if (format == Format::kProto) return Gather(out);
  constexpr std::size_t kRoomPerSample = 96;
  char* at = out.Room((names_.size() + 1) * (kRoomPerSample + options_.prefix.size()));
  char* const start = at;
  if (format == Format::kTable) at = time_writer_.Write(at, time_);
  if (format == Format::kJsonl) at = Put(time_writer_.Write(Put(at, R"({"time":")"), time_), "\"");
  char before_field = ' ';
  if (format == Format::kInflux) at = Put(at, "sim");
  for (std::size_t i = 0; i < names_.size(); ++i) {
    const double value = readings_[i].value;
    if (format == Format::kTable) {
      at = WriteValue(Put(at, ","), value, "");
    } else if (format == Format::kRecords) {
      at = Put(Put(Put(time_writer_.Write(at, time_), ","), names_[i]), ",");
      at = Put(WriteValue(at, value, ""), "\n");
    } else if (format == Format::kJsonl) {
      at = WriteValue(Put(Put(Put(at, ",\""), names_[i]), "\":"), value, "null");
    } else if (!std::isnan(value)) {
      *at++ = std::exchange(before_field, ',');
      at = WriteValue(Put(Put(at, names_[i]), "="), value, "");
    }
  }
  if (format == Format::kTable) at = Put(at, "\n");
  if (format == Format::kJsonl) at = Put(at, "}\n");
  // Line protocol has no missing value, and no line without a field.
  if (format == Format::kInflux)
    at = before_field == ' ' ? start : Put(at, " " + std::to_string(time_) + "\n");
  out.EndAt(at);
}

}  // namespace editq
