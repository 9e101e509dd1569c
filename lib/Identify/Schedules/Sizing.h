// Searches the sizes of an automaton with affine flows or resets.
//
// Data from an automaton with affine flows leaves only noise at the right size,
// which a ClassSearch finds. If no size does, the data can merely be
// approximated. The search then starts again, blind to small details, and
// weighs each size's largest error against its structure.

#ifndef HSYNTH_LIB_IDENTIFY_SCHEDULES_SIZING_H
#define HSYNTH_LIB_IDENTIFY_SCHEDULES_SIZING_H

#include "hsynth/Identify/Fit.h"
#include "hsynth/Identify/Selection.h"
#include "hsynth/Support/Progress.h"

#include <functional>

namespace hsynth::identify {

struct Request {
  Freedom May;
  std::optional<size_t> Locations; ///< The most to use.
  /// The error of each variable that counts as 1, in ranges.
  State Scales;
  bool ScalesAreTargets = false;
};

/// The best constant flows without resets, with at most so many locations or
/// with as many as suit them.
using ConstantSearch = std::function<Candidate(std::optional<size_t>)>;

/// Whether the flows of \p D can be written in the user's units, and followed
/// by a certificate.
bool isCertifiable(const DataSet &Data, const Candidate &D);

/// Constant flows are affine too, and their search aims at the largest error
/// from the start. What it finds, \p D, can only get better with matrices.
Candidate withMatrices(const DataSet &Data, Candidate D, const Request &Wanted);

/// Lowers the error of \p C, which must be a least-squares fit if it is
/// complete.
void tighten(const DataSet &Data, SizedFit &C, const Request &Wanted,
             Effort How);

/// Fits the schedules of \p M. The curve has this one size.
Sizing fitSchedule(const DataSet &Data, Request Wanted, const Module &M);

Sizing chooseSize(const DataSet &Data, const Request &Wanted,
                  const ConstantSearch &Constant, Progress &Bar);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SCHEDULES_SIZING_H
