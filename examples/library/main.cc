// Finds the wild point in a short series, with the installed library.
#include <editq/fit.h>

#include <cmath>
#include <iostream>
#include <vector>

int main() {
  std::vector<double> x;
  std::vector<double> y;
  for (int i = 0; i < 30; ++i) {
    x.push_back(i);
    y.push_back(i == 12 ? 40 : 20 + 0.1 * i + 0.05 * std::sin(2.0 * i));
  }
  const editq::EditResult result = editq::Edit(x, y);
  for (const std::size_t i : result.rejected) {
    std::cout << "point " << i << ": " << y[i] << " -> " << result.fit.At(x[i]) << "\n";
  }
}
