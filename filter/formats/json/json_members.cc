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

// The end of a plain decimal, a word of JSON's own, or an ASCII string with no escapes; null for
// any other value.
const char* ReadPlainValue(const char* at, double& number) {
  if (*at != '"') {
    const char* const end = ReadPlainDecimal(at, '.', number);
    if (end != nullptr) return IsDigit(end[-1]) ? end : nullptr;
    number = kNoValue;
    for (const std::string_view word : {"true", "false", "null"}) {
      if (std::string_view(at, word.size()) == word) return at + word.size();
    }
    return nullptr;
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
    leads_.push_back({rest.substr(0, size),
                      member.key.empty() ? 0 : static_cast<std::size_t>(member.key.data() - at),
                      member.key.size()});
    rest.remove_prefix(size + member.token.size());
  }
  tail_ = rest;
}

std::string_view TopicBefore(std::string_view line) {
  const std::string_view topic = line.substr(0, line.find(" {"));
  const bool plain = !topic.empty() && !IsDigit(topic[0]) &&
                     topic.find_first_of("{\",;=") == std::string_view::npos;
  return plain && topic.size() < line.size() && topic.find('/') != std::string_view::npos ? topic
                                                                                          : "";
}

// The on-demand parser checks only what it is asked for, so this visits every value.
class JsonSplitter::Walker {
 public:
  using Error = simdjson::error_code;

  Walker(JsonSplitter& splitter, std::string& cause) : splitter_(splitter), cause_(cause) {}

  Error Object(simdjson::ondemand::object& object, int self, std::size_t depth) {
    for (auto result : object) {
      simdjson::ondemand::field field;
      if (const Error error = std::move(result).get(field); error != simdjson::SUCCESS)
        return error;
      const char* const start = field.key().raw();
      const char* end = field.value().raw_json_token().data();
      while (*--end != '"') {
      }
      const std::string_view key(start, end);
      if (!IsWellEscaped(key)) return simdjson::STRING_ERROR;
      if (self != kUnlisted) splitter_.shape_.append(key).push_back('\n');
      const Error error = Value(field.value(), key, {self, -1}, depth);
      if (error != simdjson::SUCCESS) return error;
    }
    return simdjson::SUCCESS;
  }

 private:
  static constexpr int kUnlisted = -2;
  static constexpr std::size_t kDeepest = 256;

  bool IsWellEscaped(std::string_view raw) {
    return raw.find('\\') == std::string_view::npos ||
           JsonUnescaped(raw, store_).data() != raw.data();
  }

  Error Array(simdjson::ondemand::array& array, std::string_view key, int self, std::size_t depth) {
    int index = 0;
    for (auto result : array) {
      simdjson::ondemand::value value;
      Error error = result.get(value);
      if (error != simdjson::SUCCESS) return error;
      const int parent = index < kMostListedElements ? self : kUnlisted;
      if (parent != kUnlisted) splitter_.shape_ += '\r';
      error = Value(value, index == 0 ? key : "", {parent, index}, depth);
      if (error != simdjson::SUCCESS) return error;
      ++index;
    }
    return simdjson::SUCCESS;
  }

  Error Value(simdjson::ondemand::value& value, std::string_view key, JsonPlace place,
              std::size_t depth) {
    const std::string_view token = Trim(value.raw_json_token());
    if (token.empty()) return simdjson::TAPE_ERROR;
    std::vector<JsonContainer>& containers = splitter_.containers_;
    const bool nests = token[0] == '{' || token[0] == '[';
    if (place.parent >= 0) {
      JsonContainer& parent = containers[static_cast<std::size_t>(place.parent)];
      ++parent.size;
      parent.flat = parent.flat && !nests;
    }
    if (!nests) return Leaf(token, key, place);
    if (depth >= std::min(splitter_.max_nesting_, kDeepest)) return simdjson::DEPTH_ERROR;
    const int self = place.parent == kUnlisted ? kUnlisted : static_cast<int>(containers.size());
    if (self != kUnlisted) {
      containers.push_back({key, place});
      splitter_.shape_ += '\1';
    }
    simdjson::ondemand::object object;
    simdjson::ondemand::array array;
    Error error = token[0] == '{' ? value.get_object().get(object) : value.get_array().get(array);
    if (error == simdjson::SUCCESS)
      error =
          token[0] == '{' ? Object(object, self, depth + 1) : Array(array, key, self, depth + 1);
    if (self != kUnlisted) splitter_.shape_ += '\2';
    return error;
  }

  Error Leaf(std::string_view token, std::string_view key, JsonPlace place) {
    if (token[0] == '"') {
      if (!IsWellEscaped(Unquoted(token))) return simdjson::STRING_ERROR;
    } else if (IsDigit(token.back())) {
      if (!ReadNumber(token)) {
        cause_ = fmt::format("{} under {} is not a number", Quoted(token), Quoted(key));
        return simdjson::NUMBER_ERROR;
      }
      // Python writes NaN and Infinity, although JSON has neither.
    } else if (!IsOneOf(token, "null true false NaN Infinity -Infinity")) {
      return simdjson::TAPE_ERROR;
    }
    if (place.parent != kUnlisted) splitter_.members_.push_back({key, token, kNoValue, place});
    return simdjson::SUCCESS;
  }

  JsonSplitter& splitter_;
  std::string& cause_;
  std::string store_;
};

bool JsonSplitter::Parse(std::string_view line, std::string& cause) {
  members_.clear();
  containers_.clear();
  shape_.clear();
  cause.clear();
  simdjson::ondemand::document document;
  simdjson::ondemand::object object;
  simdjson::error_code error =
      ThreadParsers()
          .quick.iterate(line.data(), line.size(), line.size() + Bytes::kSlack)
          .get(document);
  if (error == simdjson::SUCCESS) error = document.get_object().get(object);
  if (error == simdjson::SUCCESS) error = Walker(*this, cause).Object(object, -1, 0);
  const char* rest = nullptr;
  if (error == simdjson::DEPTH_ERROR) {
    cause = fmt::format("it is nested more than {} deep (limits.nesting)", max_nesting_);
  } else if (error != simdjson::SUCCESS) {
    if (cause.empty())
      cause = fmt::format("it is not a JSON object: {}", simdjson::error_message(error));
  } else if (document.current_location().get(rest) == simdjson::SUCCESS) {
    cause = "there is more after its object";
  } else {
    Trace(line);
  }
  return cause.empty();
}

}  // namespace editq
