// From a labelling to a fitted candidate: the steps between calls of the
// solver.

#ifndef HSYNTH_IDENTIFY_FIT_H
#define HSYNTH_IDENTIFY_FIT_H

#include "hsynth/Identify/Shooting.h"

namespace hsynth::identify {

/// What a fit may change.
struct Freedom {
  bool Matrices = true; ///< Of flows.
  bool Schedule = true;
  size_t Transitions = SIZE_MAX;
  /// Errors count this many times their size when entries and stays are judged.
  double Keenness = 1;
  bool ChoosesEntries = true; ///< Or else the free ones stay as they are.
};

/// Least squares in which \p D's present errors count as noise, so that a gain
/// of penaltyOf() is significant. Errors that drift count as fewer samples.
Objective likelihoodOf(const DataSet &Data, const Candidate &D,
                       const Freedom &May);
/// Appends to the variables' \p Weights those of the hidden states.
void weighHiddenStates(const DataSet &Data, State &Weights);
/// What a coefficient or a stay must gain.
double penaltyOf(const DataSet &Data);

/// Frees the offset of each flow and, if allowed, the diagonal of its matrix.
void freeOwnTerms(const DataSet &Data, Candidate &D, const Freedom &May);

/// Frees the entries that the data supports, and fixes the others at zero, or
/// at one on the diagonal of a reset. Drops the resets that change nothing.
/// Lets no variable's largest error grow much.
void chooseEntries(const DataSet &Data, Candidate &D, const Objective &Goal,
                   const Freedom &May);

/// Inserts, removes and relabels stays where that pays under \p D's maps. This
/// leaves defects. Returns whether anything changed.
bool repairStays(const DataSet &Data, Candidate &D, const Objective &Goal,
                 const Freedom &May);

/// Repairs the stays of \p D, a least-squares fit, and chooses its entries.
void settleStays(const DataSet &Data, Candidate &D, const Freedom &May);

/// The fitted \p D with one of its locations divided in two, and fitted
/// again. Nothing if that needs too many transitions.
std::optional<Candidate> divideLocation(const DataSet &Data, const Candidate &D,
                                        const Freedom &May);

/// The fitted \p D with its two most alike locations as one, and fitted
/// again.
Candidate mergeLocations(const DataSet &Data, Candidate D, const Freedom &May);

/// Whether the samples of some location would move almost alike in another.
bool hasTwinLocations(const DataSet &Data, const Candidate &D);

/// Fits \p D, whose stays need no entry states yet, by least squares. No
/// defects are left.
void fitLeastSquares(const DataSet &Data, Candidate &D, const Freedom &May);

/// Gives matrices to the constant flows of \p D, which has no defects, where
/// they lower its largest error in units of \p Scales.
void bend(const DataSet &Data, Candidate &D, const State &Scales,
          const Freedom &May);

/// Long is for long data that leaves only noise, and so has fixed the maps.
enum class Effort { Quick, Full, Long };

/// Lowers the largest error of a fitted candidate, in units of \p Scales.
void polish(const DataSet &Data, Candidate &D, const State &Scales,
            const Freedom &May, Effort How);

/// Whether no variable's largest error is much above that \p Before.
bool isAboutAsClose(const Errors &After, const Errors &Before);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_FIT_H
