// The inputs of one trace at any time.
//
// Sample k starts piece k, which lasts until the next sample; on it each input
// is a straight line, level if the input is held. The first piece also covers
// earlier times, and the last, which is level, all later ones. An empty cell
// takes the last value before it, or lies on the line between its neighbours.

#ifndef HSYNTH_FLOW_SIGNALS_H
#define HSYNTH_FLOW_SIGNALS_H

#include "hsynth/IR/Automaton.h"

#include <span>
#include <vector>

namespace hsynth {

/// Just before a time, or just after it. They differ where an input steps.
enum class Side { Before, After };

class InputSignals {
public:
  /// No inputs and no times.
  InputSignals() = default;
  /// \p Inputs give the hold of each of the trace's first inputs. The times of
  /// \p Samples must outlive this.
  InputSignals(const Trace &Samples, std::span<const InputSignal> Inputs);

  size_t count() const { return Count; }
  std::span<const double> times() const { return Times; }

  size_t pieceAt(double Time, Side Of = Side::After) const;
  /// The values at the start of \p Piece.
  std::span<const double> values(size_t Piece) const {
    return {Values.data() + Piece * Count, Count};
  }
  std::span<const double> slopes(size_t Piece) const {
    return {Slopes.data() + Piece * Count, Count};
  }
  /// Writes the values that the lines of \p Piece have at \p Time.
  void evaluate(size_t Piece, double Time, double *Out) const {
    for (size_t I = 0, At = Piece * Count; I < Count; ++I, ++At)
      Out[I] = Values[At] + Slopes[At] * (Time - Times[Piece]);
  }

  /// \p X and then the inputs at \p Time.
  State pointAt(std::span<const double> X, double Time,
                Side Of = Side::After) const;

private:
  size_t Count = 0;
  std::span<const double> Times;
  std::vector<double> Values, Slopes; ///< [piece * Count + input]
};

} // namespace hsynth

#endif // HSYNTH_FLOW_SIGNALS_H
