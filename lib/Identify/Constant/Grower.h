// Candidates of one size after another, each started from its neighbours and
// afresh.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_GROWER_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_GROWER_H

#include "LocalSearch.h"
#include "Starts.h"

namespace hsynth::identify::constant {

class Grower {
public:
  /// Begins with one location.
  explicit Grower(const LocalSearch &Local);

  /// Looks for a candidate with at most \p Size locations. \p Hint is a further
  /// start, not yet fitted.
  void grow(size_t Size, bool Thorough, const ConstantFit *Hint = nullptr);
  /// Removes locations from the candidates with up to \p From of them, down to
  /// \p To. This finds slopes that pay only together.
  void shrink(size_t From, size_t To);
  /// Tries the size above \p Least and up to \p Most, if there is one, at which
  /// the pieces' slopes fall into tight groups. Returns it.
  std::optional<size_t> leap(size_t Least, size_t Most);

  /// Each has more locations than the one before, and a better score.
  std::vector<const ConstantFit *> frontier() const;

private:
  struct Entry {
    ConstantFit Rough; ///< Fitted like the candidates that it is compared with.
    ConstantFit Polished;
  };

  /// Improves the best \p Count results of \p Moves, and returns the best.
  ConstantFit select(std::span<const Move> Moves, size_t Count,
                     int Rounds) const;
  void record(ConstantFit Fit);
  const ConstantFit &largestUpTo(size_t Size) const;
  /// At most \p Count segmentations with about the detail that it takes to get
  /// below \p Error.
  std::vector<const Segmentation *> shapesNear(double Error,
                                               size_t Count) const;
  /// Ways to give \p Fit one more location, or one fewer.
  std::vector<Move> successors(const ConstantFit &Fit) const;
  std::vector<Move> predecessors(const ConstantFit &Fit) const;
  /// Tries to give up a location of \p Fit for a better one.
  bool exchange(ConstantFit &Fit) const;

  const LocalSearch &Local;
  const DataSet &Data;
  std::vector<Segmentation> Shapes;
  std::map<size_t, Entry> Sizes;
};

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_GROWER_H
