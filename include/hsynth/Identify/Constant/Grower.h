// Sketches of one size after another, each started from its neighbours and
// afresh.

#ifndef HSYNTH_IDENTIFY_CONSTANT_GROWER_H
#define HSYNTH_IDENTIFY_CONSTANT_GROWER_H

#include "hsynth/Identify/Constant/Outline.h"
#include "hsynth/Identify/Constant/Search.h"

#include <map>

namespace hsynth::refine {

class Grower {
public:
  /// Begins with one location.
  explicit Grower(const Search &Local);

  /// Looks for a sketch with at most \p Size locations. \p Hint is a further
  /// start, not yet fitted.
  void grow(size_t Size, bool Thorough, const Sketch *Hint = nullptr);
  /// Removes locations from the sketches of up to \p From of them, down to
  /// \p To. This finds slopes that pay only together.
  void shrink(size_t From, size_t To);
  /// Tries the size above \p Least and up to \p Most, if there is one, at which
  /// the pieces' slopes fall into tight groups. Returns it.
  std::optional<size_t> leap(size_t Least, size_t Most);

  /// Each has more locations than the one before, and a better score.
  std::vector<Sketch> frontier() const;

private:
  struct Entry {
    Sketch Rough; ///< Fitted like the sketches that it is compared with.
    Sketch Polished;
  };

  /// Improves the best \p Count results of \p Moves, and returns the best.
  Sketch select(std::span<const Move> Moves, size_t Count, int Rounds) const;
  void record(Sketch S);
  /// The largest sketch with at most \p Size locations.
  const Sketch &largestUpTo(size_t Size) const;
  /// At most \p Count outlines with about the detail that it takes to get below
  /// \p Error.
  std::vector<const Outline *> outlinesNear(double Error, size_t Count) const;
  /// Ways to give \p S one more location, or one fewer.
  std::vector<Move> successors(const Sketch &S) const;
  std::vector<Move> predecessors(const Sketch &S) const;
  /// Tries to give up a location of \p S for a better one.
  bool exchange(Sketch &S) const;

  const Search &Local;
  const Samples &Data;
  std::vector<Outline> Shapes;
  std::map<size_t, Entry> Sizes;
};

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_GROWER_H
