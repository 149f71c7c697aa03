#include "filter/checks/list.h"

#include <bit>
#include <cmath>
#include <set>

#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Checks, EachHasANameOfItsOwnAndAllTheReasonsFitInAField) {
  std::set<std::string_view> names;
  Checks seen = kTimeCheck;
  for (const std::unique_ptr<Check>& check : NewChecks()) {
    EXPECT_LE(std::popcount(check->reason), 1) << check->name;
    EXPECT_TRUE(names.insert(check->name).second) << check->name;
    // These are a range and an offset too.
    EXPECT_TRUE((seen & check->reason) == 0 || IsOneOf(check->name, "credible astray fouling"))
        << check->name;
    seen |= check->reason;
  }
  std::string all(2 * kLongestField, ' ');
  EXPECT_LT(WriteReasons(all.data(), seen, AllReasons()) - all.data(), kLongestField - 3);
}

// Asks a question at a negative value, and at the next one flags all from there.
struct Question final : CheckMemory {
  void Store(stored::Channel& /*record*/) const override {}
  void Restore(const stored::Channel& /*record*/) override {}

  std::optional<SampleNumber> since;
};

class Bracket final : public CheckWith<Question> {
 public:
  Bracket() : CheckWith(1U << 31U, "bracket") {}
  std::string Describe(const ChannelOptions& /*options*/) const override { return "bracket"; }

 private:
  void Judge(Block& block, Question& question) const override {
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (block.values[i] >= 0) continue;
      if (question.since) {
        block.notes.Revisit(*question.since, block.Number(i),
                            [this](Note& note) { note.verdict.Suspect(reason); });
      }
      question.since = question.since ? std::nullopt : std::optional(block.Number(i));
    }
    if (question.since) block.Hold(*question.since);
  }
};

TEST(Checks, OneMayHoldSamplesAndGoBackAsFarAsTheHindsight) {
  for (const std::size_t hindsight : {1000U, 200U}) {
    const auto plan = std::make_shared<ChannelPlan>(std::span<const Value>());
    plan->hindsight = hindsight;
    plan->checks.push_back(std::make_unique<Bracket>());
    Workspace workspace;
    ChannelFilter filter(plan, workspace);
    for (int i = 0; i < 700; ++i) {
      filter.Push(i * kSecond, i == 100 || i == 600 ? -0.1 : 1 + std::sin(i));
      if (i == 590) EXPECT_EQ(filter.ready() == 100, hindsight == 1000);
    }
    filter.Flush();
    std::size_t flagged = 0;
    filter.Take(700,
                [&](std::size_t /*i*/, const Note& n) { flagged += n.verdict.reasons >> 31U; });
    EXPECT_NEAR(flagged, hindsight == 1000 ? 500 : 216, hindsight == 1000 ? 0 : 16);
  }
}

}  // namespace editq
