// A flow or a reset under fit: an affine map, and which entries may change.

#ifndef HSYNTH_IDENTIFY_PARAMETRICMAP_H
#define HSYNTH_IDENTIFY_PARAMETRICMAP_H

#include "hsynth/Flow/Propagator.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

/// The map works on centred values. An entry that is not free is zero (or one,
/// on the diagonal of a reset) in the user's equations. So where the offset is
/// not free, the centred offset follows the matrix.
struct ParametricMap {
  /// The zero flow, or the reset that changes nothing.
  static ParametricMap neutral(const DataSet &Data, bool IsReset);

  size_t size() const { return Map.B.size(); }
  /// Column size() is the offset.
  bool isFree(size_t Row, size_t Column) const {
    return Free[Row * (size() + 1) + Column];
  }
  void setFree(size_t Row, size_t Column, bool Value = true) {
    Free[Row * (size() + 1) + Column] = Value;
  }
  double &entry(size_t Row, size_t Column) {
    return Column < size() ? Map.A[Row][Column] : Map.B[Row];
  }

  double apply(size_t Row, const double *X) const {
    double Sum = Map.B[Row];
    const double *Entries = Map.A[Row].data();
    for (size_t J = 0; J < size(); ++J)
      Sum += Entries[J] * X[J];
    return Sum;
  }
  State apply(const State &X) const;
  /// The largest sum of the matrix's magnitudes along a row.
  double norm() const;

  /// One per free entry.
  std::vector<Direction> directions(const DataSet &Data) const;
  /// Moves along each of directions() by its amount.
  void move(const DataSet &Data, const double *Amounts);
  /// The offset of the user's equations, in ranges.
  double userOffset(const DataSet &Data, size_t Row) const;
  /// The matrix in the user's units, and which offsets are free.
  MapShape shape(const DataSet &Data) const;

  AffineMap Map;
  std::vector<bool> Free;
  bool IsReset = false;
};

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_PARAMETRICMAP_H
