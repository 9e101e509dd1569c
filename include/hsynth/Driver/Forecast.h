// From a model and the tables that a user gives to predictions: all that
// hsynth-predict does between reading and writing.

#ifndef HSYNTH_DRIVER_FORECAST_H
#define HSYNTH_DRIVER_FORECAST_H

#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Driver/CommandLine.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"

namespace hsynth {

/// The flags of the same names; docs/prediction.md gives the defaults.
struct ForecastOptions {
  std::optional<size_t> WarmUp;
  std::optional<double> Duration, Step;
  std::optional<std::string> Start, Initial;
};

void addForecastFlags(CommandLine &Flags, ForecastOptions &Options);

struct Forecast {
  /// As given, but cut or continued to the duration.
  std::vector<Trace> Scenarios;
  std::vector<Prediction> Predictions;

  /// Whether each execution lasts to the end of its scenario.
  bool isComplete() const;
};

/// \p Scenarios have the variables and inputs of the model in \p M, as
/// loadScenarios() reads them; without any, one is made from the options. Warns
/// of all that makes a prediction doubtful.
Forecast forecast(const Module &M, std::vector<Trace> Scenarios,
                  const ForecastOptions &Options, const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_DRIVER_FORECAST_H
