// The traces of a module, made ready for the search: cut at outages, with their
// inputs filled in, and with doubtful values set aside.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_OBSERVATIONS_H
#define HSYNTH_LIB_IDENTIFY_AUTO_OBSERVATIONS_H

#include "hsynth/Identify/Candidate.h"

namespace hsynth::identify {

/// Samples of one trace that no outage interrupts.
struct Piece {
  size_t Trace = 0, First = 0;
};

/// A value that the fit does not see.
struct Suspect {
  size_t Sample = 0, Variable = 0; ///< Into the data set.
  double Value = 0;                ///< In its units.
  bool IsClipped = false;          ///< By a sensor at the end of its range.
};

struct Observations {
  /// The beginnings of the first pieces, with about \p Count samples and no
  /// suspects; or all, if that is not much more.
  Observations excerpt(size_t Count) const;
  /// The piece that has \p Sample.
  size_t pieceOf(size_t Sample) const;
  /// The user's time of \p Sample.
  double timeOf(size_t Sample) const;
  /// The samples \p Range of one piece in the user's units, but for unknown
  /// values.
  Trace scenario(Span Range) const;

  std::span<const Trace> Traces;
  std::vector<Piece> Pieces; ///< Parallel to the traces of Data.
  DataSet Data;
  std::vector<Suspect> Suspects;
};

/// \p Traces must outlive the result.
/// \p Condemned are set aside too, whatever their neighbours.
Observations observe(std::span<const Trace> Traces,
                     const std::vector<InputHold> &Holds, bool CutAtOutages,
                     std::span<const Suspect> Condemned = {});

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_OBSERVATIONS_H
