#include "filter/detect/rules.h"

#include <fstream>
#include <set>
#include <sstream>

#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Rules, EachHasANameOfItsOwnASentenceAndARowInTheManual) {
  std::stringstream manual;
  manual << std::ifstream(EDITQ_SOURCE_DIR "/docs/faults.md").rdbuf();
  std::set<std::string_view> names;
  for (const FaultRule& rule : FaultRules()) {
    EXPECT_TRUE(names.insert(rule.name).second) << rule.name;
    EXPECT_EQ(rule.shapes == 0, rule.holds == nullptr) << rule.name;
    EXPECT_TRUE(rule.Explain({}).ends_with('.')) << rule.name;
    EXPECT_NE(manual.str().find(fmt::format("| `{}` |", rule.name)), std::string::npos)
        << rule.name;
  }
}

}  // namespace editq
