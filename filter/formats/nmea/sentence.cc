#include "filter/formats/nmea/sentence.h"

#include <algorithm>
#include <charconv>

#include "filter/text/number.h"
#include "filter/text/time/stamp.h"

namespace editq {
namespace {

std::string_view TrimPrefix(std::string_view text) {
  constexpr std::string_view kMarks = " \t,;:|[]\"";
  text.remove_prefix(std::min(text.find_first_not_of(kMarks), text.size()));
  return text.substr(0, text.find_last_not_of(kMarks) + 1);
}

bool IsLoggerTime(std::string_view text) {
  return ReadStamp(text) || ReadNumber(text).value_or(0) > 1e8;
}

// Returns false if it is nothing that a logger would write.
bool ReadPrefix(std::string_view prefix, Sentence& sentence) {
  prefix = TrimPrefix(prefix);
  // A tag block: "\s:port,c:1621281600*5B\"
  if (const std::size_t tags = prefix.find('\\'); tags != std::string_view::npos) {
    const std::size_t time = prefix.find("c:", tags);
    if (time != std::string_view::npos && tags == 0) {
      const std::string_view rest = prefix.substr(time + 2);
      sentence.stamp = rest.substr(0, rest.find_first_not_of("0123456789"));
    }
    prefix = TrimPrefix(prefix.substr(0, tags));
  }
  if (prefix.empty()) return true;
  const std::size_t first = std::min(prefix.find_first_of(" \t,;"), prefix.size());
  const std::size_t last = prefix.find_last_of(" \t,;") + 1;
  for (const auto& [stamp, port] : {std::pair{prefix, std::string_view()},
                                    {TrimPrefix(prefix.substr(first)), prefix.substr(0, first)},
                                    {TrimPrefix(prefix.substr(0, last)), prefix.substr(last)}}) {
    if (!IsLoggerTime(stamp)) continue;
    sentence.stamp = stamp;
    sentence.port = port;
    return true;
  }
  return false;
}

}  // namespace

std::optional<Sentence> Sentence::Parse(std::string_view line) {
  const std::size_t start = line.find_first_of("$!");
  Sentence sentence;
  if (start == std::string_view::npos || line.size() > kLongest ||
      !ReadPrefix(line.substr(0, start), sentence))
    return std::nullopt;
  std::string_view body = line.substr(start + 1);
  // A spreadsheet adds separators and quotes.
  if (const std::size_t star = body.find('*'); star != std::string_view::npos) {
    const std::string_view written = TrimPrefix(body.substr(star + 1));
    body = body.substr(0, star);
    unsigned sum = 0;
    for (const char c : body) sum ^= static_cast<unsigned char>(c);
    unsigned stated = 0;
    const bool read =
        written.size() == 2 &&
        std::from_chars(written.begin(), written.end(), stated, 16).ptr == written.end();
    sentence.checksum = read && stated == sum ? Checksum::kRight : Checksum::kWrong;
  }
  for (std::size_t end = 0; end != std::string_view::npos; body.remove_prefix(end + 1)) {
    end = body.find(',');
    sentence.fields.push_back(Trim(body.substr(0, end)));
  }
  const std::string_view address = sentence.address();
  const bool plain =
      std::ranges::all_of(address, [](char c) { return IsDigit(c) || (c >= 'A' && c <= 'Z'); });
  if (!plain || address.size() < 4 || address.size() > 10 || !IsLetter(address[0]) ||
      sentence.fields.size() < 2)
    return std::nullopt;
  return sentence;
}

}  // namespace editq
