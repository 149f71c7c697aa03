#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "filter/formats/decoder.h"
#include "filter/formats/json/json_plan.h"
#include "filter/text/column_names.h"
#include "filter/text/number.h"

namespace editq {
namespace {

// Reads JSON Lines, each by the plan for its shape.
class JsonDecoder final : public LineDecoder {
 public:
  JsonDecoder(DecodeContext& context, std::string found_key)
      : context_(context),
        options_(context.options),
        found_key_(std::move(found_key)),
        time_(StyleFor(context.options)) {}

  std::shared_ptr<const Layout> layout() const override { return layout_; }
  std::vector<std::int64_t> State() const override { return time_.State(); }
  void Resume(std::span<const std::int64_t> state) override { time_.Resume(state); }
  ClockContext Clock() const override { return time_.Context(); }
  void Rejoin(const ClockContext& clock) override { time_.Rejoin(clock); }

  std::size_t Decode(Batch& batch, std::size_t offset) override {
    // Looking the names up for each batch is what keeps them from being forgotten.
    ForgetChannels();
    context_.ForEachLine(batch, offset, [&](std::string_view line) {
      if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
      const std::string_view topic = line.starts_with('{') ? "" : TopicBefore(line);
      if (splitter_.Split(line.substr(topic.size()), cause_) && FindPlan() &&
          AddRow(batch, line, topic))
        return;
      time_.Discard();
      batch.DropOpenCells();
      context_.Reject(line, cause_);
    });
    return batch.text.size();
  }

 private:
  using Role = JsonSlot::Role;

  static TimeStyle StyleFor(const InputOptions& options) {
    return {.order = options.date_order,
            .zone = Zone::Named(options.timezone).value_or(Zone()),
            .unit = options.time_unit,
            .repeats = true};
  }

  void ForgetChannels() {
    if (plan_ == nullptr) return;
    for (JsonSlot& slot : plan_->slots) slot.channel = kNoChannel;
  }

  bool Fail(std::string cause) {
    cause_ = std::move(cause);
    return false;
  }

  bool FindPlan() {
    constexpr std::size_t kMostPlanBytes = std::size_t{256} << 10U;
    if (!splitter_.retraced() && (plan_ == nullptr || splitter_.shape() != *shape_)) {
      auto known = plans_.find(splitter_.shape());
      if (known == plans_.end()) {
        if (plan_bytes_ > kMostPlanBytes) {
          plans_.clear();
          plan_bytes_ = 0;
        }
        known = plans_.emplace(splitter_.shape(), PlanJson(splitter_, options_, found_key_)).first;
        plan_bytes_ += sizeof(JsonPlan) + known->first.size();
        for (const JsonSlot& slot : known->second.slots)
          plan_bytes_ += sizeof(slot) + slot.name.size();
      }
      shape_ = &known->first;
      plan_ = &known->second;
      ForgetChannels();
    }
    return plan_->refusal.empty() || Fail(plan_->refusal);
  }

  bool ReadTime(const JsonSlot& slot, std::string_view token, std::optional<Nanoseconds>& time) {
    if (plan_->times > 1) {
      time_.Add(slot.part, Unquoted(token));
      return true;
    }
    Nanoseconds iso = 0;
    if (token[0] == '"' && time_.ReadIso(token.data() + 1, iso) == &token.back()) {
      time = iso;
    } else {
      time = time_.ReadAny(JsonUnescaped(Unquoted(token), store_), cause_);
    }
    return time.has_value();
  }

  bool FindChannel(JsonSlot& slot, std::size_t last_key_size) {
    std::size_t field_size = slot.field_size;
    name_ = prefix_;
    if (plan_->is_record) {
      name_.pop_back();
      field_size = last_key_size;
    } else if (slot.label) {
      const std::string_view path =
          std::string_view(slot.name).substr(0, slot.name.size() - field_size - 1);
      const std::string_view label =
          JsonUnescaped(Unquoted(splitter_.members()[*slot.label].token), store_);
      name_.append(path.substr(0, path.rfind('.') + 1)).append(label);
      field_size = IsValueName(slot.field()) ? label.size() : field_size;
      if (!IsValueName(slot.field())) name_.append(".").append(slot.field());
    } else {
      name_.append(slot.name);
    }
    slot.channel = context_.directory.Find(name_, field_size);
    return slot.channel != kNoChannel || Fail(context_.directory.Refusal(name_));
  }

  bool AddSample(Batch& batch, std::size_t i, std::size_t last_key_size) {
    JsonSlot& slot = plan_->slots[i];
    const bool is_record = plan_->is_record;
    const std::string_view token = splitter_.members()[i].token;
    const std::string_view key = splitter_.members()[slot.key_holder].key;
    const std::string_view text = Unquoted(token);
    double value = splitter_.members()[i].number;
    const CellKind kind =
        !std::isnan(value) || ReadPlainDecimal(text.data(), '.', value) == text.end()
            ? CellKind::kNumber
            : ReadCell(text, {}, value);
    if (kind == CellKind::kText && is_record)
      return Fail(fmt::format("{} under {} is not a number", Quoted(text), Quoted(key)));
    // In a row, a string is a sample only if it is a number, or plainly stands for one.
    if (!is_record && kind != CellKind::kNumber && !IsOneOf(text, "null nan na n/a")) return true;
    if (static_cast<std::size_t>(text.end() - key.data()) > CellText::kLongest)
      return Fail("a key or a number is too long");
    if (slot.flag && splitter_.members()[*slot.flag].token == "4") value = kNoValue;
    if ((slot.channel == kNoChannel || slot.label) && !FindChannel(slot, last_key_size))
      return false;
    nested_ = nested_ || slot.nested;
    batch.AddCell(slot.channel, value,
                  {static_cast<std::uint32_t>(text.data() - batch.text.data()),
                   static_cast<std::uint16_t>(text.size()),
                   static_cast<std::uint16_t>(is_record ? 0 : text.data() - key.data())});
    return true;
  }

  // Two elements of an array may have the same label.
  bool HasChannelTwice(const Batch& batch, std::size_t first_cell) {
    std::vector<ChannelId> channels(batch.channels.begin() + first_cell, batch.channels.end());
    std::ranges::sort(channels);
    const auto twice = std::ranges::adjacent_find(channels);
    if (twice != channels.end())
      cause_ = fmt::format("it has the channel {} twice", Quoted(context_.directory.Name(*twice)));
    return twice != channels.end();
  }

  // On a live feed, the first lines may all have been one device's.
  void WatchLabel(std::size_t i) {
    const std::string_view token =
        splitter_.members()[i].token.substr(0, ChannelDirectory::kLongestName);
    if (first_label_.empty()) first_label_ = token;
    if (token != first_label_) {
      label_changed_ = true;
    } else if (label_changed_) {
      watching_ = false;
      context_.listener.Notice(fmt::format(
          "lines differ in {0}, and share their channels; if it names their device, give --key {0}",
          Quoted(plan_->slots[i].name)));
    }
  }

  bool AddRow(Batch& batch, std::string_view line, std::string_view topic) {
    const std::vector<JsonSlot>& slots = plan_->slots;
    std::optional<Nanoseconds> time;
    name_.clear();
    if (!options_.prefix.empty()) name_.append(options_.prefix).push_back('.');
    if (!topic.empty() && options_.key.empty()) name_.append(topic).push_back('.');
    std::size_t last_key_size = 0;
    for (std::size_t i = 0; i < slots.size(); ++i) {
      const std::string_view token = splitter_.members()[i].token;
      if (slots[i].role == Role::kTime && !ReadTime(slots[i], token, time)) return false;
      if (slots[i].role != Role::kKey || token == "null") continue;
      const std::string_view key = JsonUnescaped(Unquoted(token), store_);
      name_.append(key).push_back('.');
      last_key_size = key.size();
    }
    if (plan_->times > 1) time = time_.Take(cause_);
    if (plan_->times > 1 && !time) return false;
    if (plan_->is_record && last_key_size == 0) return Fail("it names no channel");
    if (!time) time = context_.StampRow();
    if (!time && plan_->stamped && options_.time.empty()) {
      if (!std::exchange(said_stamped_, true))
        context_.listener.Notice("messages that have no time are stamped on arrival");
      time = context_.StampArrival();
    }
    if (!time) return Fail(plan_->without_time);
    if (!SameText(name_, prefix_)) {
      prefix_.swap(name_);
      ForgetChannels();
    }
    if (watching_ && !plan_->possible_keys.empty()) WatchLabel(plan_->possible_keys[0]);
    nested_ = false;
    const std::size_t first_cell = batch.channels.size();
    for (std::size_t i = 0; i < slots.size(); ++i) {
      if (slots[i].role == Role::kSample && !AddSample(batch, i, last_key_size)) return false;
    }
    if (plan_->labelled && HasChannelTwice(batch, first_cell)) return false;
    batch.EndRow(*time, static_cast<std::size_t>(line.data() - batch.text.data()), line.size(),
                 nested_ ? kBesideEachValue : line.rfind('}'));
    return true;
  }

  DecodeContext& context_;
  const InputOptions& options_;
  std::string found_key_;
  std::shared_ptr<const Layout> layout_ = LayoutOf(Format::kJsonl);
  TimeReader time_;
  JsonSplitter splitter_{options_.max_nesting};
  std::unordered_map<std::string, JsonPlan> plans_;
  std::size_t plan_bytes_ = 0;
  const std::string* shape_ = nullptr;
  JsonPlan* plan_ = nullptr;
  bool nested_ = false;  // Some sample of this line is.
  bool said_stamped_ = false;
  bool watching_ = true;
  bool label_changed_ = false;
  std::string first_label_;
  std::string name_;
  std::string prefix_;
  std::string store_;
  std::string cause_;
};

}  // namespace

std::unique_ptr<LineDecoder> MakeJsonDecoder(DecodeContext& context, std::string found_key) {
  return std::make_unique<JsonDecoder>(context, std::move(found_key));
}

}  // namespace editq
