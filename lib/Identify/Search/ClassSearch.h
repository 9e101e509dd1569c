// The search within one class of flows, one location at a time.

#ifndef HSYNTH_LIB_IDENTIFY_SEARCH_CLASSSEARCH_H
#define HSYNTH_LIB_IDENTIFY_SEARCH_CLASSSEARCH_H

#include "Trial.h"
#include "hsynth/Identify/Labelling.h"

#include <deque>

namespace hsynth::identify {

class ClassSearch {
public:
  /// Hidden states get the units of \p Like, if that is given.
  ClassSearch(const DataSet &Measured, FlowClass Class, size_t Transitions,
              const ClassData *Like = nullptr);

  /// Labels with \p Flows, which are those of other labels over such columns.
  /// The search goes on from their number.
  void resumeFrom(std::vector<ParametricMap> Flows);
  /// Adds locations to the labels, up to \p Size, without fitting them.
  void labelUpTo(size_t Size) { growUpTo(Likelihood, Labels, Size); }
  /// Fits the present labels, whatever they promise.
  void fitLabels() { fit(Likelihood, Labels); }
  /// Goes on with the labels until they have more than \p Size locations, or no
  /// further one pays, or a fit leaves only noise. Fits them where that may be,
  /// which is sooner believed of a last size that \p IsLimit.
  void growTo(size_t Size, bool IsLimit = false);
  /// Fits the sizes that growTo() has passed over, up to \p Size, while the
  /// errors fall.
  void approximate(size_t Size);
  /// Tries variables that switch independently; see Product.h.
  void fitProduct(size_t MostLocations);
  /// Tries a flow for each direction in which a variable moves, as with dry
  /// friction, where that turns far more often than the best trial switches.
  void fitFriction();
  /// Fits the schedules of \p M instead of searching.
  void fitSchedules(const Module &M);
  /// Merges similar locations of the best trial while that pays.
  void merge();
  /// Divides its locations while it leaves more than noise and that pays.
  void divide(size_t MostLocations);

  /// The trial with the best score; null if there is none.
  Trial *best();
  /// What the labels leave of each variable's motion, beyond its noise.
  State lack() const { return Likelihood.unexplainedShares(); }
  const std::vector<ParametricMap> &flows() const { return Labels.Flows; }
  size_t size() const { return Labels.Flows.size(); }
  /// Whether the last location that was added to the labels was badly missed.
  bool isProgressing() const;
  /// Whether more locations may yet leave only noise. With \p IsPatient, small
  /// gains are enough.
  bool isPromising(bool IsPatient) const;
  bool isFinished() const { return IsFinished; }

  const FlowClass Class;
  Freedom May;
  /// A rare jump may be a sharp corner or a brief stay, and need no reset. The
  /// largest error gains from one all the same.
  bool DoubtsRareJumps = true;
  std::deque<Trial> Trials; ///< Each stays where it is.

private:
  bool admit(Candidate D);
  bool fit(const Innovations &By, const Labelling &L);
  bool fitVariants(Candidate D);
  bool isWorthFitting(double Saving) const;

  // FurtherStarts.cpp
  bool fitSeams(const Candidate &D);
  void fitAndExplain(Candidate D);
  void fitTurns(const State &Rates, size_t Stays);
  void fitRelays();

  std::shared_ptr<const ClassData> Over;
  Innovations Likelihood;
  Labelling Labels;
  std::vector<ParametricMap> Seeds; ///< The flows of the labels last fitted.
  /// The labels of each size that was not fitted, with their own likelihood.
  std::vector<std::pair<Innovations, Labelling>> Skipped;
  double LastSaving = 1;
  size_t Failures = 0, Lulls = 0;
  bool IsFinished = false;
};

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SEARCH_CLASSSEARCH_H
