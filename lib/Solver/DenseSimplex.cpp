#include "hsynth/Solver/DenseSimplex.h"

#include "hsynth/Support/Lanes.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

/// A row that is violated by less holds, and a smaller rise is no pivot.
static constexpr double LeastViolation = 1e-10, LeastRise = 1e-7;
/// Only cycling takes so many steps for each unknown.
static constexpr size_t StepsPerUnknown = 50;

/// The products of \p Vector with \p Count rows of \p Width numbers.
HSYNTH_VECTORIZED static void multiplyRows(const double *Rows, size_t Count,
                                           const double *Vector, size_t Width,
                                           double *Products) {
  for (size_t R = 0; R < Count; ++R, Rows += Width) {
    Lanes Sum{};
    for (size_t C = 0; C < Width; C += LaneCount)
      Sum += lanesAt(Rows + C) * lanesAt(Vector + C);
    Products[R] = (Sum[0] + Sum[2]) + (Sum[1] + Sum[3]);
  }
}

/// Makes the rise of the edge \p Pivot 1, and that of the others 0.
HSYNTH_VECTORIZED static void eliminateEdge(double *Edges, size_t Count,
                                            size_t Width, const double *Rises,
                                            size_t Pivot) {
  double *Own = Edges + Pivot * Width, Inverse = 1 / Rises[Pivot];
  for (size_t C = 0; C < Width; C += LaneCount)
    lanesAt(Own + C) *= Inverse;
  for (size_t E = 0; E < Count; ++E)
    if (E != Pivot)
      addScaled(Edges + E * Width, -Rises[E], Own, Width);
}

DenseSimplex::DenseSimplex(size_t Unknowns)
    : Width(wholeLanes(Unknowns)), Edges(Unknowns * Width), Point(Width),
      Rises(Unknowns), Tight(Unknowns, AtZero) {
  for (size_t U = 0; U < Unknowns; ++U)
    Edges[U * Width + U] = 1;
}

void DenseSimplex::addRow(std::span<const LinearTerm> Terms, double Lower) {
  Rows.resize(Rows.size() + Width);
  for (auto [Column, Coefficient] : Terms)
    Rows[Lowers.size() * Width + Column] = Coefficient;
  Lowers.push_back(Lower);
}

bool DenseSimplex::enter(size_t Row) {
  size_t Count = Tight.size(), Last = Count - 1, Leaving = Count;
  multiplyRows(Edges.data(), Count, &Rows[Row * Width], Width, Rises.data());
  // Of equally cheap edges, the steepest is the safest pivot.
  std::pair Least(Infinity, 0.0);
  for (size_t E = 0; E < Count; ++E) {
    double Rise =
        Tight[E] == AtZero && E < Last ? std::abs(Rises[E]) : Rises[E];
    std::pair Price(std::max(Edges[E * Width + Last], 0.0) / Rise, -Rise);
    if (Rise > LeastRise && Price < Least) {
      Least = Price;
      Leaving = E;
    }
  }
  if (Leaving == Count)
    return false;
  eliminateEdge(Edges.data(), Count, Width, Rises.data(), Leaving);
  double Value = 0;
  multiplyRows(&Rows[Row * Width], 1, Point.data(), Width, &Value);
  addScaled(Point.data(), Lowers[Row] - Value, &Edges[Leaving * Width], Width);
  Tight[Leaving] = Row;
  return true;
}

bool DenseSimplex::solve() {
  std::vector<double> Values(Lowers.size());
  for (size_t Step = 0; Step < StepsPerUnknown * Tight.size(); ++Step) {
    multiplyRows(Rows.data(), Values.size(), Point.data(), Width,
                 Values.data());
    size_t Worst = Values.size();
    double Most = LeastViolation;
    for (size_t R = 0; R < Values.size(); ++R) {
      Worst = Lowers[R] - Values[R] > Most ? R : Worst;
      Most = std::max(Most, Lowers[R] - Values[R]);
    }
    if (Worst == Values.size())
      return std::ranges::all_of(Point,
                                 [](double X) { return std::isfinite(X); });
    if (!enter(Worst))
      break;
  }
  return false;
}

std::vector<size_t> DenseSimplex::tightRows() const {
  std::vector<size_t> Found = Tight;
  std::erase(Found, AtZero);
  return Found;
}

} // namespace hsynth
