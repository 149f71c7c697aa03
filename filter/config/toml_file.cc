#include "filter/config/toml_file.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "filter/errors.h"
#include "filter/formats/byte_decoder.h"
#include "filter/io/file.h"
#include "filter/text/text.h"

namespace editq {
namespace {

Value Convert(const toml::node& node, const std::string& key, const std::string& name) {
  Value value;
  value.key = key;
  value.place = fmt::format("{}, line {}", name, node.source().begin.line);
  if (const toml::table* table = node.as_table()) {
    value.kind = Value::Kind::kTable;
    std::vector<std::pair<const toml::key*, const toml::node*>> members;
    for (const auto& [member_key, member] : *table) members.emplace_back(&member_key, &member);
    std::ranges::sort(members, [](const auto& a, const auto& b) {
      return a.first->source().begin < b.first->source().begin;
    });
    for (const auto& [member_key, member] : members) {
      value.items.push_back(Convert(*member, std::string(member_key->str()), name));
    }
  } else if (const toml::array* array = node.as_array()) {
    value.kind = Value::Kind::kList;
    for (const toml::node& item : *array) value.items.push_back(Convert(item, key, name));
  } else if (node.is_number()) {
    value.kind = Value::Kind::kNumber;
    value.number =
        node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.value_or(0.0);
  } else if (node.is_boolean()) {
    value.kind = Value::Kind::kBoolean;
    value.text = node.value_or(false) ? "true" : "false";
  } else if (node.is_string()) {
    value.kind = Value::Kind::kText;
    value.text = node.as_string()->get();
  } else {
    std::ostringstream date_or_time;
    node.visit([&](const auto& leaf) { date_or_time << leaf; });
    value.kind = Value::Kind::kText;
    value.text = date_or_time.str();
  }
  return value;
}

}  // namespace

std::string DecodeDocument(std::string_view bytes) {
  ByteDecoder decoder;
  decoder.Feed(bytes);
  decoder.End();
  std::string text;
  char before = 0;
  for (std::string_view piece;
       text.size() < kLargestDocument && !(piece = decoder.Next()).empty();) {
    for (const char c : piece) {
      if (c != '\n' || before != '\r') text += c == '\r' ? '\n' : c;
      before = c;
    }
  }
  return ToUtf8(text);
}

Value ParseToml(std::string_view bytes, const std::string& name) {
  try {
    return Convert(toml::parse(DecodeDocument(bytes), name), "", name);
  } catch (const toml::parse_error& error) {
    throw UsageError(
        fmt::format("{}, line {}: {}", name, error.source().begin.line, error.description()));
  }
}

Value ReadTomlFile(const std::string& path) {
  try {
    return ParseToml(ReadWholeFile(path, kLargestDocument), path);
  } catch (const std::runtime_error& error) {
    throw UsageError(error.what());
  }
}

}  // namespace editq
