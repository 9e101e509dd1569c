// One trace as the page's script draws it: samples, inputs, and the curves of
// executions.

#ifndef HSYNTH_LIB_TARGET_REPORT_CURVES_H
#define HSYNTH_LIB_TARGET_REPORT_CURVES_H

#include "../Narrator.h"
#include "Series.h"
#include "hsynth/Flow/Signals.h"

namespace hsynth::report {

/// What gets a plot: the variables, the inputs, and the hidden states other
/// than clocks, in this order.
struct PlotRows {
  /// \p Traces tell how many digits the values need.
  PlotRows(const Module &M, const Narrator &Words,
           std::span<const Trace> Traces);

  /// The list of them, with \p Epsilons, which may be empty.
  void write(const State &Epsilons, Writer &Out) const;
  size_t size() const { return Entries.size(); }

  const Module &M;
  const Narrator &Words;
  std::vector<size_t> Entries; ///< Into the point.
  std::vector<int> Digits;
};

/// How many points of each kind one trace may have, over all its plots.
struct PointBudget {
  size_t Samples = 0, Curves = 0, Stays = 0;
};

class CurveWriter {
public:
  /// A model with inputs needs the samples of \p Of.
  CurveWriter(const PlotRows &Rows, const Recording &Of, Writer &Out);

  /// The fields that every trace has. Executions that \p Certify the trace come
  /// with its outliers and the samples that determine epsilon.
  void writeFields(const PointBudget &Budget, bool Certify);
  /// A list with a series for each row, which is empty for the inputs unless
  /// \p WithInputs. \p Runs are on the trace's time.
  void writeCurves(std::span<const Execution> Runs, size_t Budget,
                   bool WithInputs = false);

  const InputSignals &inputs() const { return Inputs; }

private:
  void addInput(Series &Curve, size_t Input) const;
  void writeSamples(size_t Budget, bool Certify);
  void writeStays(size_t Budget);
  void writeAll(std::vector<Series> Curves);

  const PlotRows &Rows;
  const Module &M;
  Recording Of;
  Writer &Out;
  InputSignals Inputs;
  double Start, Duration;
};

} // namespace hsynth::report

#endif // HSYNTH_LIB_TARGET_REPORT_CURVES_H
