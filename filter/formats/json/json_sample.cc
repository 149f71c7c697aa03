// What the first lines of JSON show: whether they have times, and what tells devices apart.
#include <map>
#include <set>

#include "filter/errors.h"
#include "filter/formats/decoder.h"
#include "filter/formats/json/json_plan.h"
#include "filter/text/column_names.h"

namespace editq {
namespace {

constexpr std::size_t kJsonSampleLines = 400;
constexpr std::size_t kJsonSampleBytes = std::size_t{1} << 20U;

struct LabelTally {
  bool Parts(std::size_t series) const {
    const std::size_t least_rows = device ? 2 : 3;
    return with_keys.size() > series && least_rows * with_keys.size() <= rows &&
           (device || 2 * changes >= rows);
  }

  std::size_t order = 0;
  bool device = false;  // Its name says that it is one's.
  std::set<std::string> with_keys;
  std::string last;
  std::size_t rows = 0;
  std::size_t changes = 0;
};

class JsonSample {
 public:
  explicit JsonSample(const InputOptions& options)
      : options_(options), splitter_(options.max_nesting) {}

  void Add(std::string_view line) {
    const std::string_view topic = TopicBefore(line);
    std::string ignored;
    if (!splitter_.Split(line.substr(topic.size()), ignored)) return;
    if (!splitter_.retraced()) plan_ = PlanJson(splitter_, options_, "");
    if (!plan_.refusal.empty()) return;
    ++lines_;
    timed_ = timed_ || plan_.times > 0 || plan_.stamped || options_.stamp != Stamping::kNever ||
             options_.for_analysis;
    if (without_time_.empty()) without_time_ = plan_.without_time;
    std::string keys(topic);
    for (std::size_t i = 0; i < plan_.slots.size(); ++i) {
      if (plan_.slots[i].role == JsonSlot::Role::kKey) keys += splitter_.members()[i].token;
    }
    series_.insert(keys);
    for (const std::size_t i : plan_.possible_keys) {
      const std::string_view field = plan_.slots[i].field();
      LabelTally& tally = labels_[plan_.slots[i].name];
      const std::string_view token = splitter_.members()[i].token;
      if (tally.rows++ == 0) tally.order = labels_.size();
      tally.device = IsIdentityName(field) || IsKeyName(field) || IsOneOf(field, "id name");
      tally.with_keys.insert(keys + "\n" + std::string(token));
      tally.changes += tally.last != token ? 1U : 0U;
      tally.last = token;
    }
  }

  // Whether more lines could show nothing.
  bool settled() const { return timed_ && labels_.empty(); }

  std::string Key(bool complete) const {
    if (complete && lines_ > 0 && !timed_)
      throw InputError("no line can be read, since " + without_time_);
    const std::pair<const std::string, LabelTally>* best = nullptr;
    for (const auto& label : labels_) {
      if (2 * label.second.rows > lines_ && label.second.Parts(series_.size()) &&
          (best == nullptr || label.second.order < best->second.order)) {
        best = &label;
      }
    }
    return best == nullptr ? "" : best->first;
  }

 private:
  const InputOptions& options_;
  JsonSplitter splitter_;
  JsonPlan plan_;
  std::size_t lines_ = 0;
  bool timed_ = false;
  std::string without_time_;
  std::set<std::string> series_;
  std::map<std::string, LabelTally> labels_;
};

}  // namespace

std::optional<std::string> FindJsonKey(std::string_view lines, const InputOptions& options,
                                       Patience patience) {
  JsonSample sample(options);
  std::string_view rest = lines;
  bool complete = false;
  for (std::size_t count = 1; !rest.empty() && !complete; ++count) {
    sample.Add(TakeLine(rest));
    if (sample.settled()) return "";
    complete = count == kJsonSampleLines || lines.size() - rest.size() > kJsonSampleBytes;
  }
  if (!complete && patience == Patience::kPlenty) return std::nullopt;
  return sample.Key(complete || patience == Patience::kEnded);
}

}  // namespace editq
