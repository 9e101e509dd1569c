// Local search for the best sketch with a given number of locations.

#ifndef HSYNTH_IDENTIFY_CONSTANT_SEARCH_H
#define HSYNTH_IDENTIFY_CONSTANT_SEARCH_H

#include "hsynth/Identify/Constant/Decode.h"
#include "hsynth/Identify/Constant/Descent.h"
#include "hsynth/Identify/Constant/Judge.h"

#include <functional>

namespace hsynth::refine {

/// Makes a fitted sketch. Moves are tried in parallel.
using Move = std::function<Sketch()>;

class Search {
public:
  Search(const Samples &Data, const Goal &Wanted)
      : Data(Data), Scores(Data, Wanted) {}

  /// Fits \p S and removes the stays that the fit has no use for.
  Sketch fit(Sketch S, Effort How = Effort::Quick) const;
  /// Finds new executions for the slopes of \p S, and fits them.
  Sketch redraw(const Sketch &S, double Price) const;
  /// Removes switches and transitions until \p S is within the limits.
  Sketch confine(Sketch S) const;
  /// Fits a first sketch, or a redrawn one if that is better.
  Sketch develop(Sketch S) const;
  /// Redraws \p S in several ways for as long as that helps.
  Sketch improve(Sketch S, int Rounds) const;
  /// \p S with one more slope to choose from.
  Sketch addLocation(Sketch S, const State &Slope) const;
  Sketch removeLocation(const Sketch &S, size_t Location) const;

  /// The results of \p Moves, the best first.
  std::vector<Sketch> rank(std::span<const Move> Moves) const;
  /// Replaces \p Best with \p Other if that is better, and says so.
  bool keepBetter(Sketch &Best, Sketch Other) const;

  const Samples &Data;
  const Judge Scores;

private:
  /// Redraws \p S without the \p Count least used of its transitions, passing
  /// over the first \p Skip.
  Sketch prune(const Sketch &S, size_t Skip, size_t Count) const;
};

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_SEARCH_H
