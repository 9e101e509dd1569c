// The built-in passes and pipelines. docs/passes.md lists their options.

#ifndef HSYNTH_TRANSFORMS_PASSES_H
#define HSYNTH_TRANSFORMS_PASSES_H

#include "hsynth/Pass/Registry.h"

#include <memory>

namespace hsynth {

/// Leaves breakpoints.
std::unique_ptr<Pass> createSimplifyPass();

/// Leaves locations and schedules, from the pieces between breakpoints, or
/// between all samples if there are none.
std::unique_ptr<Pass> createClusterPass();

/// Leaves locations, schedules and a note on their size. If the module has
/// schedules within the options' limits, the new ones have no larger epsilon,
/// and no more transitions or switches. docs/refinement.md has the method.
std::unique_ptr<Pass> createRefinePass();

/// Leaves locations, schedules, the matrices of flows and resets, and a note on
/// the size. The offsets are left to `solve-lp`. docs/affine.md has the method.
std::unique_ptr<Pass> createFitDynamicsPass();

/// Leaves an automaton with triggers and executions, for `certify` and
/// `bound-guards`. docs/identification.md has the method.
std::unique_ptr<Pass> createIdentifyPass();

/// Leaves the polyhedron.
std::unique_ptr<Pass> createLowerPolyhedronPass();

/// Leaves a solution.
std::unique_ptr<Pass> createSolveLPPass();

/// Leaves the ranges of a family, and a solution that belongs to it.
std::unique_ptr<Pass> createBoundFamilyPass();

/// Replaces the family and the solution with one member.
std::unique_ptr<Pass> createPickMemberPass();

/// Leaves the automaton with its certificate.
std::unique_ptr<Pass> createBuildAutomatonPass();

/// Leaves the epsilons of an automaton that has executions, their digests, and
/// the ranges of the states and inputs.
std::unique_ptr<Pass> createCertifyPass();

/// Replaces the guards, invariants and initial sets of an automaton with bands
/// around its triggers. docs/certificates.md has the method.
std::unique_ptr<Pass> createBoundGuardsPass();

/// Leaves a certified automaton that also covers the traces that had no
/// execution, and a note on what changed. docs/updating.md has the method.
std::unique_ptr<Pass> createUpdatePass();

/// Adds all of these passes, and the pipelines `default`, `paper` and `finish`.
void registerBuiltinPasses(PassRegistry &Registry);

} // namespace hsynth

#endif // HSYNTH_TRANSFORMS_PASSES_H
