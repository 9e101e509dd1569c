// A flow, a reset or a switching surface under fit: a map from the point, and
// which of its entries may change.
//
// The columns of a row are the point's entries, the offset, and the monomials
// of DataSet::Monomials. The affine part works on centred values and the
// monomials mostly on uncentred ones. An entry that is not free has its plain
// value in the user's equations. So where the offset is not free, the centred
// offset follows the matrix.

#ifndef HSYNTH_IDENTIFY_PARAMETRICMAP_H
#define HSYNTH_IDENTIFY_PARAMETRICMAP_H

#include "hsynth/Flow/Propagator.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

enum class MapKind : uint8_t {
  Flow,
  Reset,
  HiddenReset, ///< Leaves the variables alone, so no sample shows its time.
  Surface,     ///< One row, which is zero where a switch takes place.
  Timer        ///< One row, which is the dwell time at which one does.
};

struct ParametricMap {
  /// The map whose entries are all plain, and none free.
  static ParametricMap neutral(const DataSet &Data, MapKind Kind);
  /// The flow whose only free entries are these \p Slopes of the variables.
  static ParametricMap constant(const DataSet &Data, const double *Slopes);

  bool isFlow() const { return Kind == MapKind::Flow; }
  bool isReset() const {
    return Kind == MapKind::Reset || Kind == MapKind::HiddenReset;
  }
  size_t size() const { return Map.B.size(); }
  /// The size of the point, and the column of the offset.
  size_t width() const { return Map.A[0].size(); }
  size_t columns() const { return width() + 1 + Map.Terms.size(); }
  bool isFree(size_t Row, size_t Column) const {
    return Free[Row * columns() + Column];
  }
  void setFree(size_t Row, size_t Column, bool Value = true) {
    Free[Row * columns() + Column] = Value;
  }
  double &entry(size_t Row, size_t Column) {
    return Column < width() ? Map.A[Row][Column]
           : Column == width()
               ? Map.B[Row]
               : Map.Terms[Column - width() - 1].Coefficients[Row];
  }
  double entry(size_t Row, size_t Column) const {
    return const_cast<ParametricMap *>(this)->entry(Row, Column);
  }
  /// Zero, but for the diagonal of a reset and for what makes a hidden state a
  /// derivative.
  double plainEntry(const DataSet &Data, size_t Row, size_t Column) const;

  /// What the entry in \p Column multiplies at the point \p X.
  double feature(size_t Column, const double *X) const;
  double apply(size_t Row, const double *X) const {
    double Sum = Map.B[Row];
    const State &Entries = Map.A[Row];
    for (size_t J = 0; J < Entries.size(); ++J)
      Sum += Entries[J] * X[J];
    return Map.Terms.empty() ? Sum : Sum + applyTerms(Row, X);
  }
  State apply(const State &X) const;
  /// The derivative of \p Row by the point's entry \p Column, at \p X.
  double slope(size_t Row, size_t Column, const double *X) const;
  /// The largest sum of the derivatives by the state along a row, in magnitude,
  /// at the centre of the data.
  double norm() const;

  /// One per free entry.
  std::vector<Direction> directions(const DataSet &Data) const;
  /// How much a unit along \p D adds to its row at \p X.
  double effectOf(const Direction &D, const double *X) const {
    return D.Shift + (D.Column == width() ? 0 : feature(D.Column, X));
  }
  /// Moves along each of directions() by its amount.
  void move(const DataSet &Data, const double *Amounts);
  /// The offset of the user's equations, in ranges.
  double userOffset(const DataSet &Data, size_t Row) const;
  /// The matrix in the user's units, and which offsets are free.
  MapShape shape(const DataSet &Data) const;

  AffineMap Map; ///< A has a column for each entry of the point.
  std::vector<bool> Free;
  MapKind Kind = MapKind::Flow;
  State Shifts; ///< DataSet::monomialShifts(), if there are terms.
  /// What a switch costs that misses a surface or a timer by 1.
  double Stiffness = 0;

private:
  double applyTerms(size_t Row, const double *X) const;
};

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_PARAMETRICMAP_H
