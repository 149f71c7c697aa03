#include "filter/checks/list.h"

#include <bit>
#include <set>

#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Checks, EachHasANameOfItsOwnAndAllTheReasonsFitInAField) {
  std::set<std::string_view> names;
  Checks seen = kTimeCheck;
  for (const std::unique_ptr<Check>& check : NewChecks()) {
    EXPECT_LE(std::popcount(check->reason), 1) << check->name;
    EXPECT_TRUE(names.insert(check->name).second) << check->name;
    EXPECT_TRUE((seen & check->reason) == 0 || check->name == "credible") << check->name;
    seen |= check->reason;
  }
  std::string all(2 * kLongestField, ' ');
  EXPECT_LT(WriteReasons(all.data(), seen, AllReasons()) - all.data(), kLongestField - 3);
}

}  // namespace editq
