// How well the data determines each coefficient, from the cost's curvature.

#include "hsynth/Identify/Shooting.h"

#include <cmath>
#include <utility>

namespace hsynth::identify {

std::vector<ParametricMap>
standardErrors(const DataSet &Data, const Candidate &D, const Objective &Goal) {
  ConstrainedMinimum Fit(curvatureOf(Data, D, Goal));
  auto DeviationOf = [&](std::span<const LinearTerm> Terms) {
    double Value = 1;
    for (auto [Column, Coefficient] : Terms)
      Value += Coefficient * Fit.point()[Column];
    return 1 / std::sqrt(Fit.costOf(Terms, Value) + 1e-6);
  };
  std::vector<ParametricMap> Result = D.Maps;
  Result.insert(Result.end(), D.Surfaces.begin(), D.Surfaces.end());
  size_t Column = 0;
  for (ParametricMap &L : Result) {
    for (size_t I = 0; I < L.size() * L.columns(); ++I)
      L.entry(I / L.columns(), I % L.columns()) = 0;
    std::vector<LinearTerm> Offset;
    size_t Row = 0;
    for (const Direction &Along : L.directions(Data)) {
      if (std::exchange(Row, Along.Row) != Along.Row)
        Offset.clear();
      LinearTerm Own{Column++, 1};
      // A surface's offset is judged at the centre of the data.
      if (Along.Column < Data.Width && (L.isFlow() || L.isReset()))
        Offset.push_back({Own.Column, -Data.Centres[Along.Column]});
      if (Along.Column == Data.Width)
        Offset.push_back(Own);
      L.entry(Row, Along.Column) = Along.Column == Data.Width
                                       ? DeviationOf(Offset)
                                       : DeviationOf({&Own, 1});
    }
  }
  return Result;
}

} // namespace hsynth::identify
