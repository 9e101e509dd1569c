// From a labelling to a fitted draft: the steps between calls of the solver.

#ifndef HSYNTH_LIB_TRANSFORMS_DYNAMICS_DEVELOP_H
#define HSYNTH_LIB_TRANSFORMS_DYNAMICS_DEVELOP_H

#include "Shooting.h"

namespace hsynth::dynamics {

/// What a fit may change.
struct Freedom {
  bool Matrices = true; ///< Of flows.
  bool Schedule = true;
  size_t Transitions = SIZE_MAX;
  /// Errors count this many times their size when entries and stays are judged.
  double Keenness = 1;

  Entries entries() const { return Matrices ? Entries::All : Entries::None; }
};

/// Least squares in which \p D's present errors count as noise, so that a gain
/// of penaltyOf() is significant. Errors that drift count as fewer samples.
Objective likelihoodOf(const Samples &Data, const Draft &D, const Freedom &May);
/// What a coefficient or a stay must gain.
double penaltyOf(const Samples &Data);

/// Frees the offset of each flow and, if allowed, the diagonal of its matrix.
void freeOwnTerms(Draft &D, const Freedom &May);

/// Frees the entries that the data supports, and fixes the others at zero, or
/// at one on the diagonal of a reset. Drops the resets that change nothing.
/// Lets no variable's largest error grow much.
void chooseEntries(const Samples &Data, Draft &D, const Objective &Goal,
                   const Freedom &May);

/// Inserts, removes and relabels stays where that pays under \p D's laws. This
/// leaves defects. Returns whether anything changed.
bool repairStays(const Samples &Data, Draft &D, const Objective &Goal,
                 const Freedom &May);

/// Repairs the stays of \p D, a least-squares fit, and chooses its entries.
void settleStays(const Samples &Data, Draft &D, const Freedom &May);

/// The developed \p D with one of its locations divided in two, and developed
/// again. Nothing if that needs too many transitions.
std::optional<Draft> divideLocation(const Samples &Data, const Draft &D,
                                    const Freedom &May);

/// The developed \p D with its two most alike locations as one, and developed
/// again.
Draft mergeLocations(const Samples &Data, Draft D, const Freedom &May);

/// Fits \p D, whose stays need no entry states yet, by least squares. No
/// defects are left.
void develop(const Samples &Data, Draft &D, const Freedom &May);

/// Gives matrices to the constant flows of \p D, which has no defects, where
/// they lower its largest error in units of \p Scales.
void bend(const Samples &Data, Draft &D, const State &Scales,
          const Freedom &May);

enum class Effort { Quick, Full };

/// Lowers the largest error of a developed draft, in units of \p Scales.
void polish(const Samples &Data, Draft &D, const State &Scales,
            const Freedom &May, Effort How);

/// Whether no variable's largest error is much above that \p Before.
bool isAboutAsClose(const Errors &After, const Errors &Before);

} // namespace hsynth::dynamics

#endif // HSYNTH_LIB_TRANSFORMS_DYNAMICS_DEVELOP_H
