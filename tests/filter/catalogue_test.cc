#include "filter/config/catalogue.h"

#include <gtest/gtest.h>

#include <fstream>

#include "filter/formats/table/fields.h"

namespace editq {

TEST(Catalogue, KnowsNamesAsLoggersSpellThem) {
  std::ifstream file(EDITQ_SOURCE_DIR "/tests/reference/channel_names.csv");
  std::size_t count = 0;
  for (std::string line; std::getline(file, line);) {
    if (count++ == 0) continue;
    const std::vector<std::string> cells = SplitFields(line, ',');
    const Catalogue::Entry* entry = Catalogue().Identify(cells[0], cells[1]).entry;
    EXPECT_EQ(entry == nullptr ? "" : entry->quantity.name, cells[2]) << line;
  }
  EXPECT_GT(count, 100U);
}

TEST(Catalogue, AStationsNameDoesNotSayWhatIsMeasured) {
  EXPECT_EQ(Catalogue().Identify("rain_forest/air_temp", "").entry->quantity.name,
            "air_temperature");
}

TEST(Catalogue, AnUnknownUnitGetsWhatHoldsInEveryLikelyOne) {
  const auto window = [](std::string_view unit) {
    return Catalogue::Resolve(Catalogue().Identify("air_temp", unit))->range;
  };
  EXPECT_DOUBLE_EQ(window("\u00B0F").high, window("Deg C").high * 1.8 + 32);
  for (const std::string_view unit : {"C", "F", "K"})
    EXPECT_EQ(window(unit).Within(window("")), window(unit));
}

TEST(Catalogue, EveryWindowHasItsSource) {
  const Catalogue catalogue;
  for (const std::string_view name : catalogue.Names()) {
    const Quantity& quantity = catalogue.Named(name, "", "").entry->quantity;
    EXPECT_TRUE(!quantity.range.bounded() || !quantity.source.empty()) << name;
  }
}

}  // namespace editq
