// An acquisition loop with the filter inside it, and a restart in the middle.
#include <editq/filter.h>

#include <cmath>
#include <iostream>

namespace {

double ReadThermometer(int second) { return second == 190 ? 45 : 20 + 0.05 * std::sin(second); }

void PrintFailures(editq::Filter& filter) {
  for (const editq::Filter::Verdict& verdict : filter.TakeVerdicts()) {
    if (verdict.flag != 4) continue;
    std::cout << filter.NameOf(verdict.channel) << ": " << verdict.value << " -> " << verdict.clean
              << " (" << editq::Filter::ReasonText(verdict.reasons) << ")\n";
  }
}

void Acquire(editq::Filter& filter, int from, int to) {
  const editq::Filter::Channel temp = filter.AddChannel("air_temp", "degC");
  for (int second = from; second < to; ++second) {
    filter.Push(temp, second * editq::Filter::Time{1'000'000'000}, ReadThermometer(second));
    PrintFailures(filter);
  }
}

}  // namespace

int main() {
  const editq::Filter::Options options{.toml = "defaults.window = 21"};
  editq::Filter first(options);
  Acquire(first, 0, 200);
  const std::string state = first.Save();
  PrintFailures(first);

  editq::Filter second(options, state);
  Acquire(second, 200, 400);
  second.Finish();
  PrintFailures(second);
}
