#include "filter/config/secret.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "filter/config/toml_file.h"
#include "filter/errors.h"
#include "filter/io/file.h"
#include "filter/text/text.h"

namespace editq {

std::string ReadSecret(const Value& value, const std::string& folder) {
  constexpr std::size_t kLongestSecret = 4000;
  const auto refuse = [&value](std::string_view problem) {
    throw UsageError(fmt::format("{}: {} {}", value.place, value.key, problem));
  };
  if (value.kind != Value::Kind::kText) refuse("must be text in quotes");
  std::string secret = value.text;
  // The secret itself may have been put under these keys by mistake, so their values aren't shown.
  if (value.key.ends_with("_env")) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing here changes the environment.
    const char* const found = std::getenv(value.text.c_str());
    if (found == nullptr) refuse("names a variable that is not set");
    secret = found;
  } else if (value.key.ends_with("_file")) {
    try {
      secret = DecodeDocument(
          ReadWholeFile(std::filesystem::path(folder) / value.text, kLargestDocument));
    } catch (const std::runtime_error&) {
      refuse("names a file that is absent, or that this user may not read");
    }
    secret.erase(secret.find_last_not_of(" \t\n") + 1);
  }
  if (secret.empty() || secret.size() > kLongestSecret ||
      std::ranges::any_of(secret, [](unsigned char c) { return c < ' '; })) {
    refuse(fmt::format("must give one line of 1 to {} bytes", WithCommas(kLongestSecret)));
  }
  return secret;
}

}  // namespace editq
