// The linear program of a module with affine flows or resets.
//
// Once the schedules and all matrices are fixed, every state is a linear
// function of the offsets b of flows and resets and of its trace's initial
// state. So each value of each sample gives two rows, |state - value| <=
// epsilon, as with constant flows; but now the matrices couple the variables.

#ifndef HSYNTH_ANALYSIS_AFFINEPROGRAM_H
#define HSYNTH_ANALYSIS_AFFINEPROGRAM_H

#include "hsynth/IR/Module.h"
#include "hsynth/Solver/LinearProgram.h"
#include "hsynth/Support/Diagnostic.h"

#include <functional>
#include <span>
#include <vector>

namespace hsynth {

/// Gives each sample to the first step that holds its time, except at the
/// instant of a reset: there the samples are divided where the data changes
/// most. Needs schedules.
Polyhedron assignSamplesAcrossJumps(const Module &M);

/// A column of the program.
struct AffineUnknown {
  enum class Kind { Flow, Reset, Initial };
  Kind Of = Kind::Flow;
  uint32_t Owner = 0; ///< The location, jump or trace.
  uint32_t Variable = 0;
};

/// The free offsets of the flows, those of the resets, then the initial states.
std::vector<AffineUnknown> affineUnknowns(const Module &M);

/// Calls \p Visit for each value of each sample, in order, with the state that
/// must be near it as a sum over affineUnknowns(). Needs the polyhedron.
void forEachAffineRow(
    const Module &M,
    const std::function<void(SampleRef, std::span<const LinearTerm>)> &Visit);

/// The point whose largest epsilon, in units of \p Scales, is least; among
/// those, one that makes the other epsilons small. Needs the polyhedron. Throws
/// an Error if the states overflow or the module has constraints. If the solver
/// gives up, it warns and returns the best point so far.
///
/// With \p FairToNoise, and if least squares leaves only noise, each variable's
/// noise is its scale instead. Otherwise the noisiest variable would gain a
/// little at the price of much in the others.
Solution solveAffine(const Module &M, const State &Scales,
                     bool FairToNoise = false,
                     const Diagnostics &Diags = Diagnostics());

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_AFFINEPROGRAM_H
