// What every check has. docs/architecture.md says how to add one.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "filter/checks/block.h"
#include "filter/errors.h"
#include "filter/model/fault.h"
#include "filter/model/value.h"

namespace editq {

namespace v1::checkpoint {
class Channel;
}  // namespace v1::checkpoint
namespace stored = v1::checkpoint;

// What a check remembers of one channel.
class CheckMemory {
 public:
  virtual ~CheckMemory() = default;

  virtual void Store(stored::Channel& record) const = 0;
  // Throws CheckpointError for what no run could have written.
  virtual void Restore(const stored::Channel& record) = 0;
};

// A check with its options. All the channels that have the same settings share one.
class Check {
 public:
  // A key of [defaults] and [channels."glob"].
  struct Key {
    std::string_view name;
    std::function<void(const Value&)> set;
  };

  Check(Checks its_reason, std::string_view its_name) : reason(its_reason), name(its_name) {}
  virtual ~Check() = default;

  virtual std::vector<Key> OwnKeys(ChannelOptions& /*options*/) { return {}; }
  // For `editq check`. Empty if the check is off.
  virtual std::string Describe(const ChannelOptions& options) const = 0;
  // Empty if the options can be used; otherwise names the key, its value and the rule.
  virtual std::string Problem(const ChannelOptions& /*options*/) const { return {}; }

  // The values around `last` that need not go through the checks one by one.
  virtual Band Ordinary(const ChannelOptions& /*options*/, double /*last*/) const { return {}; }
  // If so, it never sees a late or repeated sample.
  virtual bool NeedsOrder() const { return true; }
  virtual std::unique_ptr<CheckMemory> NewMemory() const { return nullptr; }
  virtual void Run(Block& /*block*/, CheckMemory* /*memory*/) const {}

  // A sentence on why these samples were flagged. Empty if the check's findings don't last, and so
  // make no events.
  virtual std::string Explain(const Fault& /*fault*/) const { return {}; }

  const Checks reason;  // 0 if it only learns. If two share one, the first names it.
  const std::string_view name;
};

// A check that remembers an M of each channel.
template <typename M>
class CheckWith : public Check {
 public:
  using Check::Check;

 private:
  virtual void Judge(Block& block, M& memory) const = 0;

  std::unique_ptr<CheckMemory> NewMemory() const final { return std::make_unique<M>(); }
  void Run(Block& block, CheckMemory* memory) const final {
    Judge(block, static_cast<M&>(*memory));
  }
};

// One that needs no settings: it is on with `auto`, and its name is the key that turns it off.
class Automatic : public Check {
 public:
  using Check::Check;

  std::vector<Key> OwnKeys(ChannelOptions& /*options*/) override {
    return {{name, [this](const Value& value) { on_ = value.Boolean(); }}};
  }
  std::string Describe(const ChannelOptions& options) const override {
    return std::string(on_ && options.automatic ? name : "");
  }

 private:
  bool on_ = true;
};

}  // namespace editq
