#include "filter/formats/table/table_decoder.h"

namespace editq {

void TableDecoder::AddKey(const Field& field, const ColumnSpec& column) {
  if (key_columns_ == 1 && field.quote == 0) {
    key_ = field.text;
    last_key_size_ = key_.size();
    return;
  }
  const std::string part = OnOneLine(field.Unescaped());
  if (column.names_quantity) {
    quantity_key_ = part;
    return;
  }
  joined_key_ = key_.empty() ? part : joined_key_ + "." + part;
  key_ = joined_key_;
  last_key_size_ = part.size();
}

bool TableDecoder::FindComposedChannels(std::string_view key, std::size_t count) {
  const std::string& prefix = context_.options.prefix;
  const bool bare = key == spec_.only_key;
  if (bare && bare_channels_known_) return true;
  bare_channels_known_ = false;
  if (bare) key = {};
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view field = spec_.keys_name_channel ? key : slots_[i].name;
    std::string_view name = field;
    if (!prefix.empty() || (!key.empty() && !spec_.keys_name_channel)) {
      name_.clear();
      if (!prefix.empty()) name_.append(prefix).append(".");
      if (!key.empty() && !spec_.keys_name_channel) name_.append(key).append(".");
      name = name_.append(field);
    }
    const std::vector<std::string>& units = spec_.layout.units;
    channels_[i] =
        context_.directory.Find(name, spec_.keys_name_channel ? last_key_size_ : field.size(),
                                i < units.size() ? std::string_view(units[i]) : "");
    if (channels_[i] == kNoChannel) {
      cause_ = context_.directory.Refusal(name);
      return false;
    }
  }
  bare_channels_known_ = bare && count == slots_.size();
  return true;
}

}  // namespace editq
