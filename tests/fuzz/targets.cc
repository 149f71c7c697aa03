#include "tests/fuzz/targets.h"

#include <fmt/core.h>
#include <zlib.h>

#include "filter/config/calibration_file.h"
#include "filter/config/field_log_file.h"
#include "filter/config/qartod_import.h"
#include "filter/errors.h"
#include "filter/formats/message_reader.h"
#include "tests/stream.h"

namespace editq {
namespace {

constexpr std::array<std::string_view, 8> kOptions{
    "",
    "defaults = {window = 12, look_ahead = 2, esd_period = 10, range = [0, 50]}\noutput = {fitted "
    "= true, each_check = true}",
    "defaults = {method = 'classic', window = 12}\ninput.timezone = 'Europe/Berlin'",
    "defaults = {look_ahead = 0, circular = true, rate = 1, flat = 2, attenuated = {period = 5, "
    "fail = 1}, season = {weeks = [50, 3], range = [0, 9]}}",
    "input = {stamp = 'row', prefix = 'p', names = ['a', 'b']}\nlimits = {line_bytes = 64, "
    "channels = 3, message_bytes = 64}",
    "input = {time = ['1', '2'], date_order = 'dmy', decimal = ','}",
    "analysis = [{kind = 'regress', x = 'ch1', y = 'ch2', window = '10s', step = '5s'}]\n"
    "compare = [{channels = ['*']}, {channels = ['ch1', 'ch2'], relation = '>='}]",
    "input = {format = 'records', time_unit = 'd'}"};

const Config& ConfigFor(unsigned char choice) {
  static const std::vector<Config> kConfigs = [] {
    std::vector<Config> configs;
    for (std::size_t format = 0; format <= kFormatNames.size(); ++format) {
      for (const std::string_view options : kOptions) {
        configs.push_back(ConfigFrom(options));
        if (format > 0) configs.back().output.format = static_cast<Format>(format - 1);
      }
    }
    for (std::size_t i = 0, plain = configs.size(); i < plain; i += 3) {
      Config config = configs[i];
      config.output.provisional = true;
      config.channels.SetOutput(config.output);
      configs.push_back(std::move(config));
    }
    return configs;
  }();
  return kConfigs[choice % kConfigs.size()];
}

void FinishAndCheck(Stream& stream) {
  stream.Finish();
  if (stream.engine.pipeline().pending() != 0) throw std::logic_error("samples were lost");
}

// What it saves must load.
void SaveAndCheck(Stream& stream) {
  Stream copy(stream.config);
  LoadCheckpoint(stream.Save(), copy.engine.memory());
  FinishAndCheck(copy);
  FinishAndCheck(stream);
}

// The errors that bad input is meant to give.
template <typename Action>
void Tolerate(const Action& action) {
  try {
    action();
  } catch (const InputError&) {
    return;
  } catch (const UsageError&) {
    return;
  }
}

std::string LittleEndian(std::size_t number, std::size_t bytes) {
  std::string text;
  for (std::size_t i = 0; i < bytes; ++i) text += static_cast<char>(i < 4 ? number >> (8 * i) : 0);
  return text;
}

// A zip archive with nothing compressed.
std::string Zipped(const std::vector<std::pair<std::string, std::string>>& members) {
  std::string archive;
  std::string directory;
  for (const auto& [name, text] : members) {
    const uLong sum = crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size());
    const std::string facts = LittleEndian(20, 10) + LittleEndian(sum, 4) +
                              LittleEndian(text.size(), 4) + LittleEndian(text.size(), 4) +
                              LittleEndian(name.size(), 4);
    directory.append("PK\1\2").append(LittleEndian(20, 2)).append(facts).append(10, '\0');
    directory.append(LittleEndian(archive.size(), 4)).append(name);
    archive.append("PK\3\4").append(facts).append(name).append(text);
  }
  return archive + directory + "PK\5\6" + LittleEndian(0, 4) + LittleEndian(members.size(), 2) +
         LittleEndian(members.size(), 2) + LittleEndian(directory.size(), 4) +
         LittleEndian(archive.size(), 6);
}

}  // namespace

void FuzzWorkbook(std::string_view data) {
  std::vector<std::string> parts = Split(data, '\x1E');
  parts.resize(4);
  FuzzReader(
      std::string("\0\xFF", 2) +
      Zipped({{"xl/a", parts[0]},
              {"xl/b", parts[1]},
              {"xl/c", parts[2]},
              {"xl/workbook.xml", parts[3]},
              {"xl/_rels/workbook.xml.rels", R"(<r><Relationship Id="a" Target="a"/>)"
                                             R"(<Relationship Type="/sharedStrings" Target="b"/>)"
                                             R"(<Relationship Type="/styles" Target="c"/></r>)"}}));
}

void FuzzReader(std::string_view data) {
  if (data.size() < 2) return;
  Stream stream(ConfigFor(static_cast<unsigned char>(data[0])));
  const std::size_t piece = 1U + static_cast<unsigned char>(data[1]);
  Tolerate([&] { stream.Read(data.substr(2), {piece, piece * piece}, piece % 2 == 0); });
  SaveAndCheck(stream);
}

void FuzzMessages(std::string_view data) {
  if (data.size() < 2) return;
  Stream stream(ConfigFor(static_cast<unsigned char>(data[0])));
  MessageReader reader(stream.config.input, stream.directory, stream,
                       [&](BatchPtr batch) { stream.Push(std::move(batch), false); });
  for (const std::string& message : Split(data.substr(2), '\x1E'))
    reader.Read(message, kSecond, [](ChannelId) {});
  reader.Flush();
  SaveAndCheck(stream);
}

void FuzzSettings(std::string_view data) {
  Tolerate([&] {
    Config config = ConfigFrom("");
    ReadFieldLog(data, "fuzz", config.input, config.cross);
    Stream stream(config);
    stream.Read("time,ch1\n1,1\n2,\n3,1e300\n");
    SaveAndCheck(stream);
  });
  Tolerate([&] { ConvertQartod(std::string(data), "fuzz"); });
  Tolerate([&] { TankGauge(ReadCalibration(ParseToml(data, "fuzz"))).VolumeAt(100); });
  Tolerate([&] {
    const Value document = ParseToml(data, "fuzz");
    // These name files to read.
    for (const Value& table : document.items) {
      if (table.key == "volume" || std::ranges::count(table.items, "field_log", &Value::key) > 0)
        return;
    }
    const Config config = ConfigSource{}.Build(document);
    Stream stream(config);
    std::string feed = "time,ch1,ch2\n";
    for (int i = 0; i < 70; ++i)
      feed +=
          fmt::format("{},{},{}\n", i + i / 60 * 99, i == 40 ? 99 : i % 3, i % 9 == 0 ? -9999 : i);
    stream.Read(feed);
    SaveAndCheck(stream);
  });
}

void FuzzCheckpoint(std::string_view data) {
  if (data.empty()) return;
  std::string bytes(data.substr(1));
  const uLong checksum = crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  for (unsigned shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(checksum >> shift);
  Stream stream(ConfigFor(static_cast<unsigned char>(data[0])));
  try {
    Tolerate([&] {
      LoadCheckpoint(bytes, stream.engine.memory());
      std::string feed = "time,ch1,ch2\n";
      for (int i = 0; i < 40; ++i) feed += fmt::format("{},{},1\n", 1'704'067'245 + i, i % 3);
      stream.Read(feed);
      FinishAndCheck(stream);
    });
  } catch (const CheckpointError&) {
    return;
  }
}

}  // namespace editq
