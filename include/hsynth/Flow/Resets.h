// What a reset does to the state.

#ifndef HSYNTH_FLOW_RESETS_H
#define HSYNTH_FLOW_RESETS_H

#include "hsynth/IR/Automaton.h"

namespace hsynth {

/// Whether \p Reset leaves \p Variable as it is.
inline bool keepsVariable(const AffineMap &Reset, size_t Variable) {
  for (size_t Column = 0; Column < Reset.A.size(); ++Column)
    if (Reset.A[Variable][Column] != (Column == Variable ? 1 : 0))
      return false;
  for (const PolynomialTerm &Term : Reset.Terms)
    if (Term.Coefficients[Variable] != 0)
      return false;
  return Reset.B[Variable] == 0 &&
         (Reset.Gains.empty() ||
          std::ranges::all_of(Reset.Gains[Variable],
                              [](double Gain) { return Gain == 0; }));
}

} // namespace hsynth

#endif // HSYNTH_FLOW_RESETS_H
