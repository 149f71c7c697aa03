#include <gtest/gtest.h>

#include "filter/text/number.h"
#include "filter/text/time/time_reader.h"

namespace editq {
namespace {

std::string ReadTime(std::string_view text, TimeStyle style = {}) {
  std::string cause;
  const std::optional<Nanoseconds> time = TimeReader(std::move(style)).ReadAny(text, cause);
  return time ? TimeText(*time) : "refused";
}

TEST(TimeReader, ReadsTheWaysOneInstantIsWritten) {
  for (const std::string_view text : {"2024-03-21T14:05:00Z",
                                      "2024-03-21 14:05",
                                      "2024/03/21 14:05:00",
                                      "2024-03-21T19:35:00+05:30",
                                      "2024-03-21 06:05:00 -0800",
                                      "2024-03-21 07:05 PDT",
                                      "2024-03-21 15:05:00 Europe/Berlin",
                                      "20240321T140500Z",
                                      "3/21/2024 2:05 PM",
                                      "03/21/24 02:05:00 pm",
                                      "21.03.2024 14:05",
                                      "21-Mar-2024 14:05:00",
                                      "Mar 21 2024 14:05:00",
                                      "March 21, 2024 2:05 p.m.",
                                      "Thu, 21 Mar 2024 14:05:00 GMT",
                                      "Thu Mar 21 14:05:00 2024",
                                      "Thu Mar 21 14:05:00 UTC 2024",
                                      "2024-081T14:05:00",
                                      "21Mar24 14:05",
                                      "2024-03-21 16:05:00 GMT+2",
                                      "1711029900"}) {
    EXPECT_EQ(ReadTime(text), "2024-03-21T14:05:00Z") << text;
  }
}

TEST(TimeReader, KeepsEveryNanosecond) {
  EXPECT_EQ(ReadTime("1711029900.123456789"), "2024-03-21T14:05:00.123456789Z");
  EXPECT_EQ(ReadTime("1711029900123456789", {.unit = 0}), "2024-03-21T14:05:00.123456789Z");
  EXPECT_EQ(ReadTime("1.7110299e12", {.unit = 0}), "2024-03-21T14:05:00Z");
  EXPECT_EQ(ReadTime("-0.5"), "1969-12-31T23:59:59.500Z");
}

TEST(TimeReader, KnowsTheEndsOfTheDay) {
  EXPECT_EQ(ReadTime("2024-02-29 24:00"), "2024-03-01T00:00:00Z");
  EXPECT_EQ(ReadTime("2/29/2024 12:00 AM"), "2024-02-29T00:00:00Z");
  EXPECT_EQ(ReadTime("2/29/2024 12:00 PM"), "2024-02-29T12:00:00Z");
}

TEST(TimeReader, RefusesWhatIsNoTime) {
  for (const std::string_view text :
       {"", "soon", "2023-02-29 10:00", "2024-03-21 24:01", "2024-03-21 10:61", "9999-01-01 00:00",
        "1e300", "01/02/2024 10:00", "2024-03-21 10:00 XYZ", "2024-03-21 13:00 PM"}) {
    EXPECT_EQ(ReadTime(text), "refused") << text;
  }
}

TEST(TimeReader, TakesTheRepeatedHourInOrder) {
  TimeReader reader({.zone = Zone::Named("America/Los_Angeles").value_or(Zone())});
  std::string cause;
  std::vector<Nanoseconds> times;
  for (const std::string clock : {"00:30", "01:00", "01:30", "01:00", "01:30", "02:00"}) {
    times.push_back(reader.ReadAny("2019-11-03 " + clock, cause).value_or(0));
  }
  EXPECT_EQ(TimeText(times[0]), "2019-11-03T07:30:00Z");
  for (std::size_t i = 1; i < times.size(); ++i) EXPECT_EQ(times[i] - times[i - 1], 30 * kMinute);
}

TEST(Number, PlainDecimalsAreReadExactly) {
  for (const char* text :
       {"0.1", "-273.15", "123456789.012345", "5.", ".5", "-0", "0.00000000000001"}) {
    double value = 0;
    ASSERT_NE(ReadPlainDecimal(text, '.', value), nullptr) << text;
    EXPECT_EQ(value, std::stod(text));
  }
  double value = 0;
  for (const char* text : {"", "-", ".", "1234567890.1234567"})
    EXPECT_EQ(ReadPlainDecimal(text, '.', value), nullptr);
}

}  // namespace
}  // namespace editq
