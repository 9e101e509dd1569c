// Linear programs that can be changed and solved again from their last basis.

#ifndef HSYNTH_SOLVER_LINEARPROGRAM_H
#define HSYNTH_SOLVER_LINEARPROGRAM_H

#include <cstddef>
#include <memory>
#include <span>

namespace hsynth {

struct LinearTerm {
  size_t Column = 0;
  double Coefficient = 0;
};

/// "Infeasible" and "Unbounded" are answers; "Failed" is numerical trouble.
enum class LPStatus { Optimal, Infeasible, Unbounded, Failed };

/// Minimises a linear cost by the simplex method. Bounds may be infinite; any
/// other number that is not finite throws an Error. Tolerances are absolute,
/// near 1e-10, so callers scale rows and columns to about 1.
///
/// A program must be created, used and destroyed on one thread.
class LinearProgram {
public:
  LinearProgram();
  ~LinearProgram();

  /// Return the new column's or row's index, counting from 0. A row names each
  /// column at most once.
  size_t addColumn(double Lower, double Upper, double Cost = 0);
  size_t addRow(std::span<const LinearTerm> Terms, double Lower, double Upper);
  /// Later rows move up. Removing only slack rows keeps the basis.
  void removeRows(std::span<const size_t> Rows);

  void setCost(size_t Column, double Cost);
  void setColumnBounds(size_t Column, double Lower, double Upper);
  void setRowBounds(size_t Row, double Lower, double Upper);

  size_t columns() const;
  size_t rows() const;

  LPStatus solve();

  /// These describe the optimum of the last solve().
  double objective() const;
  double value(size_t Column) const;
  double dual(size_t Row) const;
  /// Whether the row's slack is basic, so that the optimum does not rest on it.
  bool isSlack(size_t Row) const;

private:
  struct Backend;
  std::unique_ptr<Backend> Impl;
};

} // namespace hsynth

#endif // HSYNTH_SOLVER_LINEARPROGRAM_H
