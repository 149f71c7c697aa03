#include "core/least_squares.h"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

#include "editq/data_error.h"

namespace editq {
namespace {

// Up to about this many operations, the whole factoring is done with the extra digits.
constexpr std::size_t kWideBudget = 4'000'000;
// A block of this many values stays in the cache.
constexpr std::size_t kBlockValues = 32'768;
constexpr Wide kDataRounding = 1e-14L;
constexpr Wide kCollinearShare = 1e-11L;
constexpr Wide kNegligibleShare = 1e-6L;

void AddEachRow(std::span<const Variable> variables, std::size_t degree, const Variable* y,
                std::size_t rows, Triangle& r) {
  std::vector<Wide> row;
  for (std::size_t i = 0; i < rows; ++i) {
    row.assign(1, 1);
    for (const Variable& variable : variables) {
      for (std::size_t power = 0; power < degree; ++power)
        row.push_back(variable.values[i] * (power == 0 ? 1 : row.back()));
    }
    if (y != nullptr) row.push_back(y->values[i]);
    r.AddRow(row);
  }
}

// Householder QR of the factor so far, stacked on the next block of rows.
void AddInBlocks(std::span<const Variable> variables, std::size_t degree, const Variable* y,
                 std::size_t rows, Triangle& r) {
  const auto width = static_cast<Eigen::Index>(r.size());
  const std::size_t block = std::max(4 * r.size(), kBlockValues / r.size());
  Eigen::MatrixXd stack = Eigen::MatrixXd::Zero(width + static_cast<Eigen::Index>(block), width);
  for (std::size_t from = 0; from < rows; from += block) {
    const auto count = static_cast<Eigen::Index>(std::min(block, rows - from));
    const auto part = [&](const Variable& variable) {
      return Eigen::Map<const Eigen::ArrayXd>(&variable.values[from], count);
    };
    const auto slot = [&](Eigen::Index column) {
      return Eigen::Map<Eigen::ArrayXd>(&stack(width, column), count);
    };
    Eigen::Index column = 0;
    slot(column++).setOnes();
    for (const Variable& variable : variables) {
      slot(column++) = part(variable);
      for (std::size_t power = 1; power < degree; ++power, ++column)
        slot(column) = slot(column - 1) * part(variable);
    }
    if (y != nullptr) slot(column) = part(*y);
    Eigen::Ref<Eigen::MatrixXd> used = stack.topRows(width + count);
    const Eigen::HouseholderQR<Eigen::Ref<Eigen::MatrixXd>> in_place(used);
    stack.topRows(width).triangularView<Eigen::StrictlyLower>().setZero();
  }
  std::vector<Wide> row(r.size());
  for (Eigen::Index i = 0; i < width; ++i) {
    std::ranges::copy(stack.row(i), row.begin());
    r.AddRow(row);
  }
}

}  // namespace

void Triangle::AddRow(std::span<Wide> row) {
  for (std::size_t k = 0; k < size_; ++k) {
    if (row[k] == 0) continue;
    Wide* own = &values_[k * size_];
    const Wide length = std::sqrt(own[k] * own[k] + row[k] * row[k]);
    const Wide cosine = own[k] / length;
    const Wide sine = row[k] / length;
    own[k] = length;
    for (std::size_t j = k + 1; j < size_; ++j) {
      const Wide upper = own[j];
      own[j] = cosine * upper + sine * row[j];
      row[j] = cosine * row[j] - sine * upper;
    }
  }
}

Triangle Triangle::Without(std::size_t column) const {
  Triangle smaller(size_ - 1);
  std::vector<Wide> row(size_ - 1);
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t j = 0; j + 1 < size_; ++j) row[j] = (*this)(i, j < column ? j : j + 1);
    smaller.AddRow(row);
  }
  return smaller;
}

std::vector<Wide> Triangle::Explain(std::size_t column) const {
  std::vector<Wide> solution(column);
  for (std::size_t i = column; i-- > 0;) {
    Wide rest = (*this)(i, column);
    for (std::size_t j = i + 1; j < column; ++j) rest -= (*this)(i, j) * solution[j];
    solution[i] = rest / (*this)(i, i);
  }
  return solution;
}

Wide Triangle::InverseForm(std::span<Wide> v, std::size_t from) const {
  Wide sum = 0;
  for (std::size_t j = from; j < v.size(); ++j) {
    Wide rest = v[j];
    for (std::size_t i = from; i < j; ++i) rest -= (*this)(i, j) * v[i];
    v[j] = rest / (*this)(j, j);
    sum += v[j] * v[j];
  }
  return sum;
}

Wide Triangle::Product(std::size_t a, std::size_t b, std::size_t from_row) const {
  Wide sum = 0;
  for (std::size_t i = from_row; i <= std::min(a, b); ++i) sum += (*this)(i, a) * (*this)(i, b);
  return sum;
}

Triangle FactorDesign(std::span<const Variable> variables, std::size_t degree, const Variable* y) {
  const std::size_t rows = y != nullptr ? y->values.size() : variables[0].values.size();
  for (const Variable& variable : variables) {
    if (variable.values.size() != rows)
      throw DataError("the column '" + variable.name + "' differs in length from the others");
  }
  Triangle r(1 + variables.size() * degree + (y != nullptr ? 1 : 0));
  (rows * r.size() * r.size() <= kWideBudget ? AddEachRow : AddInBlocks)(variables, degree, y, rows,
                                                                         r);
  for (std::size_t column = 1; column < r.size(); ++column) {
    if (std::isfinite(static_cast<double>(r.Product(column, column, 0)))) continue;
    const std::size_t index = (column - 1) / degree;
    throw DataError("the column '" + (index < variables.size() ? variables[index].name : y->name) +
                    "' holds values that are no numbers, or too large to square");
  }
  return r;
}

bool IsExplained(const Triangle& r, std::size_t column, std::size_t by_rows) {
  return r.Product(column, column, by_rows) <=
         kDataRounding * kDataRounding * r.Product(column, column, 0);
}

void RequireIndependent(const Triangle& r, std::span<const std::string> names, bool intercept) {
  const std::size_t first = intercept ? 1 : 0;
  for (std::size_t column = first; column < names.size(); ++column) {
    const std::string subject = "the column '" + names[column] + "' is ";
    if (IsExplained(r, column, first))
      throw DataError(subject + (intercept ? "constant" : "all zero") + ": leave it out");
    const Wide spread = std::sqrt(r.Product(column, column, first));
    if (r(column, column) > kCollinearShare * spread && !IsExplained(r, column, column)) continue;
    const std::vector<Wide> weights = r.Explain(column);
    std::string others;
    for (std::size_t i = first; i < column; ++i) {
      if (std::abs(weights[i]) * std::sqrt(r.Product(i, i, first)) < kNegligibleShare * spread)
        continue;
      others += (others.empty() ? "'" : ", '") + names[i] + "'";
    }
    throw DataError(subject + "collinear with " + others + ": leave one of them out");
  }
}

}  // namespace editq
