#include "hsynth/Flow/Propagator.h"

#include "hsynth/Support/Lanes.h"

#include <algorithm>
#include <cassert>

namespace hsynth {

void BlockMap::index() {
  assert(Images.size() == (Variables + 1) * Size && Sources.empty());
  for (size_t I = 0; I < Variables && Width > 1; ++I) {
    for (uint32_t J = 0; J < Variables; ++J) {
      const double *Row = &Images[J * Size + I * Width];
      if (std::any_of(Row, Row + Width, [](double X) { return X != 0; }))
        Sources.push_back(J);
    }
    Ends.push_back(Sources.size());
  }
}

/// Without derivatives, each lane has a variable.
HSYNTH_VECTORIZED static void mapValues(const BlockMap &Map, const double *From,
                                        double One, double Scale, double *To) {
  const size_t Size = Map.Size, Variables = Map.Variables;
  for (size_t C = 0; C < Size; C += LaneCount) {
    const double *Images = Map.Images.data() + C;
    Lanes Sum = One * lanesAt(Images + Variables * Size);
    for (size_t J = 0; J < Variables; ++J)
      Sum += From[J] * lanesAt(Images + J * Size);
    lanesAt(To + C) = Scale * Sum;
  }
}

/// The product rule: a derivative is the map's entry times that of the source,
/// plus the entry's own derivative times the source's value.
HSYNTH_VECTORIZED static void mapDerivatives(const BlockMap &Map,
                                             const double *From, double One,
                                             double Scale, double *To) {
  const size_t Size = Map.Size, Width = Map.Width, Variables = Map.Variables;
  const uint32_t *Sources = Map.Sources.data(), *Ends = Map.Ends.data();
  const double *Images = Map.Images.data();
  for (size_t I = 0, First = 0; I < Variables; ++I) {
    const double *Row = Images + I * Width;
    const size_t End = Ends[I];
    Lanes IsDerivative{0, 1, 1, 1};
    for (size_t C = 0; C < Width; C += LaneCount) {
      Lanes Carried = One * lanesAt(Row + Variables * Size + C), Own{};
      for (size_t S = First; S < End; ++S) {
        const double *Image = Row + Sources[S] * Size;
        const double *Source = From + Sources[S] * Width;
        Carried += Image[0] * lanesAt(Source + C);
        Own += Source[0] * lanesAt(Image + C);
      }
      lanesAt(To + I * Width + C) = Scale * (Carried + IsDerivative * Own);
      IsDerivative = Lanes{1, 1, 1, 1};
    }
    First = End;
  }
}

void BlockMap::apply(const double *From, double One, double Scale,
                     double *To) const {
  if (Width == 1)
    mapValues(*this, From, One, Scale, To);
  else
    mapDerivatives(*this, From, One, Scale, To);
}

} // namespace hsynth
