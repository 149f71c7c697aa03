#include "filter/formats/json/json_members.h"

#include <fmt/core.h>
#include <simdjson.h>

#include "filter/model/batch.h"
#include "filter/text/number.h"

namespace editq {
namespace {

static_assert(simdjson::SIMDJSON_PADDING <= Bytes::kSlack);

// The parsers are as large as the longest line, so connections share them.
struct Parsers {
  simdjson::ondemand::parser quick;
  simdjson::dom::parser thorough;
};

Parsers& ThreadParsers() {
  thread_local Parsers parsers;
  return parsers;
}

simdjson::error_code Validate(std::string_view line, std::size_t max_nesting) {
  simdjson::dom::parser& parser = ThreadParsers().thorough;
  simdjson::error_code error = simdjson::SUCCESS;
  if (parser.max_depth() != max_nesting + 1) error = parser.allocate(line.size(), max_nesting + 1);
  return error != simdjson::SUCCESS ? error : parser.parse(line.data(), line.size(), false).error();
}

// The end of a plain decimal, or of an ASCII string with no escapes; null for any other value.
const char* ReadPlainValue(const char* at, double& number) {
  if (*at != '"') {
    const char* const end = ReadPlainDecimal(at, '.', number);
    return end != nullptr && IsDigit(end[-1]) ? end : nullptr;
  }
  number = kNoValue;
  for (++at; *at >= ' ' && *at <= '~' && *at != '"' && *at != '\\';) ++at;
  return *at == '"' ? at + 1 : nullptr;
}

}  // namespace

std::string_view JsonUnescaped(std::string_view raw, std::string& store) {
  if (raw.find('\\') == std::string_view::npos) return raw;
  std::string_view text;
  if (ThreadParsers().thorough.parse(fmt::format("\"{}\"", raw)).get(text) != simdjson::SUCCESS)
    return raw;
  return store = text;
}

bool JsonSplitter::Split(std::string_view line, std::string& cause) {
  retraced_ = !leads_.empty() && Retrace(line);
  if (retraced_) return true;
  leads_.clear();
  return Parse(line, cause);
}

// Most lines differ from the one before only in plain values, and need no parser.
bool JsonSplitter::Retrace(std::string_view line) {
  const char* at = line.data();
  JsonMember* member = members_.data();
  for (const Lead& lead : leads_) {
    const std::size_t size = lead.text.size();
    if (line.end() - at < std::ssize(lead.text) || !SameText({at, size}, lead.text)) return false;
    const char* const end = ReadPlainValue(at + size, member->number);
    if (end == nullptr) return false;
    member->key = {at + lead.key_offset, lead.key_size};
    member++->token = {at + size, end};
    at = end;
  }
  return SameText({at, line.end()}, tail_);
}

void JsonSplitter::Trace(std::string_view line) {
  traced_ = line;
  std::string_view rest = traced_;
  for (const JsonMember& member : members_) {
    const char* const at = line.end() - rest.size();
    const auto size = static_cast<std::size_t>(member.token.data() - at);
    leads_.push_back({rest.substr(0, size), static_cast<std::size_t>(member.key.data() - at),
                      member.key.size()});
    rest.remove_prefix(size + member.token.size());
  }
  tail_ = rest;
}

// The on-demand parser finds the members, but doesn't look inside what it skips.
bool JsonSplitter::Parse(std::string_view line, std::string& cause) {
  const auto fail = [&](simdjson::error_code error) {
    cause = error == simdjson::DEPTH_ERROR
                ? fmt::format("it is nested more than {} deep (limits.nesting)", max_nesting_)
                : fmt::format("it is not a JSON object: {}", simdjson::error_message(error));
    return false;
  };
  members_.clear();
  simdjson::ondemand::document document;
  simdjson::ondemand::object object;
  simdjson::error_code error =
      ThreadParsers()
          .quick.iterate(line.data(), line.size(), line.size() + Bytes::kSlack)
          .get(document);
  if (error == simdjson::SUCCESS) error = document.get_object().get(object);
  if (error != simdjson::SUCCESS) return fail(error);
  bool doubtful = line.find('\\') != std::string_view::npos;
  for (auto result : object) {
    simdjson::ondemand::field field;
    if (error = std::move(result).get(field); error != simdjson::SUCCESS) return fail(error);
    const char* key = field.key().raw();
    const std::string_view token = Trim(field.value().raw_json_token());
    if (token.empty()) return fail(simdjson::TAPE_ERROR);
    const char* key_end = token.data();
    while (*--key_end != '"') {
    }
    members_.push_back({{key, key_end}, token, kNoValue});
    // Python writes NaN and Infinity, although JSON has neither.
    doubtful = doubtful || !(token[0] == '"' || IsDigit(token.back()) ||
                             IsOneOf(token, "null true false NaN Infinity -Infinity"));
  }
  if (doubtful) error = Validate(line, max_nesting_);
  if (error != simdjson::SUCCESS) return fail(error);
  const char* rest = nullptr;
  if (document.current_location().get(rest) == simdjson::SUCCESS) {
    cause = "there is more after its object";
    return false;
  }
  if (!doubtful) Trace(line);
  return true;
}

}  // namespace editq
