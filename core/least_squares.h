// The triangular factor R of a design matrix, which is all that regression and leverage need of it.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "editq/variable.h"

namespace editq {

// The factor is small, so it can afford more digits than the data have.
using Wide = long double;

class Triangle {
 public:
  explicit Triangle(std::size_t size) : size_(size), values_(size * size) {}

  // Takes in one more row of the matrix, by Givens rotations. It overwrites `row`.
  void AddRow(std::span<Wide> row);
  Triangle Without(std::size_t column) const;

  // The coefficients that best give a column from all those before it.
  std::vector<Wide> Explain(std::size_t column) const;
  // Solves R'w = v in place, for the first v.size() columns, and returns |w|^2 = v'(X'X)^-1 v.
  // Entries of v before `from` must be 0.
  Wide InverseForm(std::span<Wide> v, std::size_t from = 0) const;
  // The dot product of two columns, from that row down. From row 1 it is taken about their means,
  // if column 0 is the intercept.
  Wide Product(std::size_t a, std::size_t b, std::size_t from_row) const;

  Wide operator()(std::size_t row, std::size_t column) const {
    return values_[row * size_ + column];
  }
  std::size_t size() const { return size_; }

 private:
  std::size_t size_;
  std::vector<Wide> values_;
};

// The factor of [1, each variable's powers up to `degree`, y], in one pass. `y` may be null.
// Throws DataError for columns of unequal length, or values that aren't finite.
Triangle FactorDesign(std::span<const Variable> variables, std::size_t degree, const Variable* y);

// Throws DataError, naming the columns, unless the first names.size() are independent. With an
// intercept, names[0] is its.
void RequireIndependent(const Triangle& r, std::span<const std::string> names, bool intercept);

// Whether what the earlier columns leave of this one is only rounding error.
bool IsExplained(const Triangle& r, std::size_t column, std::size_t by_rows);

}  // namespace editq
