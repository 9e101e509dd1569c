// Multiplies out a flow whose monomials were fitted about another origin.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_BINOMIALS_H
#define HSYNTH_LIB_IDENTIFY_AUTO_BINOMIALS_H

#include "hsynth/IR/Automaton.h"

namespace hsynth::identify {

/// The terms of \p Flow are those of the point less \p Origin, and become those
/// of the point. It has all of A and Gains. Standard errors add up, which
/// overstates them little, as those of the highest powers far exceed the rest.
void multiplyOut(AffineMap &Flow, const State &Origin);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_BINOMIALS_H
