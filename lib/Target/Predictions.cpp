#include "hsynth/Target/Predictions.h"

#include "JSONList.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"
#include "hsynth/Target/JSON.h"
#include "hsynth/Target/Summary.h"

namespace hsynth {

State rangesForErrors(const Module &M, std::span<const Trace> Traces) {
  Box Hull = M.Model->Seen.value_or(Box::nothing(M.Variables.size()));
  State Ranges;
  for (size_t V = 0; V < M.Variables.size(); ++V) {
    double Low = Hull.Lower[V], High = Hull.Upper[V];
    for (size_t T = 0; !M.Model->Seen && T < Traces.size(); ++T)
      for (double Value : Traces[T].Values[V]) {
        // Both pass over the NaN of an empty cell.
        Low = std::min(Low, Value);
        High = std::max(High, Value);
      }
    double Range = High - Low;
    Ranges.push_back(std::isfinite(Range) ? Range : 0);
  }
  return Ranges;
}

std::string describeError(double Error, double Range) {
  if (!std::isfinite(Error))
    return "unbounded";
  double Percent = 100 * Error / Range;
  return Range > 0 ? fmt::format("{:.3g} ({:.{}g}% of the range)", Error,
                                 Percent, Percent < 10 ? 2 : 3)
                   : fmt::format("{:.3g}", Error);
}

static void emitPredictedStart(const Module &M, const Prediction &P,
                               Writer &Out) {
  std::vector<std::string> Names = M.stateNames();
  std::vector<std::string> Parts{
      "starts in " +
      displayName(M.Model->Locations[P.Run.Steps.front().Location].Name)};
  for (uint32_t V = 0; V < Names.size(); ++V)
    Parts.push_back(fmt::format(
        "{} = {}{}", displayName(Names[V]), approximate(P.Run.Initial[V]),
        std::ranges::count(P.Assumed, V) ? " (assumed)" : ""));
  Parts.push_back(fmt::format(
      "{} by time {}", countOf(P.Run.Steps.size() - 1, "switch", "switches"),
      approximate(P.Run.Steps.back().Until)));
  emitSummaryEntry("  " + displayName(P.Run.TraceName), Parts, ",", Out);
}

void emitPredictionSummary(const Module &M, std::span<const Trace> Scenarios,
                           std::span<const Prediction> Predictions,
                           Writer &Out) {
  constexpr size_t MostListed = 10;
  auto [Least, Most] =
      std::ranges::minmax_element(Predictions, {}, &Prediction::WarmUp);
  Out.print("Prediction of {}, ", countOf(Predictions.size(), "trace"));
  if (Most->WarmUp == 0)
    Out << "without a warm-up\n";
  else if (Least->WarmUp == Most->WarmUp)
    Out.print("after a warm-up of {}\n", countOf(Most->WarmUp, "row"));
  else
    Out.print("after warm-ups of {} to {} rows\n", Least->WarmUp, Most->WarmUp);
  for (size_t I = 0; I < std::min(Predictions.size(), MostListed); ++I)
    emitPredictedStart(M, Predictions[I], Out);
  if (Predictions.size() > MostListed)
    Out.print("  and {} more\n", Predictions.size() - MostListed);

  std::vector<PredictionError> Total(M.Variables.size());
  for (size_t I = 0; I < Predictions.size(); ++I) {
    auto Errors = scorePrediction(Predictions[I], Scenarios[I]);
    for (size_t V = 0; V < Total.size(); ++V)
      Total[V].include(Errors[V]);
  }
  if (std::ranges::none_of(Total, &PredictionError::Count))
    return;
  Out << "\nError after the warm-up\n";
  State Ranges = rangesForErrors(M, Scenarios);
  for (size_t V = 0; V < Total.size(); ++V) {
    std::string Parts[] = {"mean " + describeError(Total[V].mean(), Ranges[V]),
                           "root mean square " +
                               describeError(Total[V].rootMeanSquare(), 0),
                           "largest " + describeError(Total[V].Largest, 0)};
    if (Total[V].Count > 0)
      emitSummaryEntry("  " + displayName(M.Variables[V]), Parts, ",", Out);
  }
}

static void emitPredictionFacts(const Module &M, const Trace &Scenario,
                                const Prediction &P, Writer &Out) {
  Out.print("{{\"trace\": {}, \"warm_up\": {}, \"ending\": \"{}\"",
            quoteForJSON(Scenario.Name), P.WarmUp,
            P.Outcome == Ending::Complete ? "complete"
            : P.Outcome == Ending::Zeno   ? "zeno"
                                          : "overflow");
  std::vector<std::string> Names = M.stateNames();
  Out << ", \"assumed\": ";
  writeJSONList(Out, P.Assumed.size(),
                [&](size_t I) { Out << quoteForJSON(Names[P.Assumed[I]]); });
  if (P.ZenoSince)
    Out << ", \"zeno_since\": " << *P.ZenoSince;
  if (P.OpenSince)
    Out << ", \"open_since\": " << P.OpenSince->Time;
  if (P.Breached)
    Out << ", \"breach\": " << P.Breached->Time;
  Out << ",\n     \"errors\": ";
  std::vector<PredictionError> Errors = scorePrediction(P, Scenario);
  writeJSONList(Out, Errors.size(), [&](size_t V) {
    if (Errors[V].Count == 0) {
      Out << "null";
      return;
    }
    Out.print("{{\"count\": {}, \"mean\": ", Errors[V].Count);
    writeJSONNumber(Out, Errors[V].mean());
    Out << ", \"rms\": ";
    writeJSONNumber(Out, Errors[V].rootMeanSquare());
    Out << ", \"largest\": ";
    writeJSONNumber(Out, Errors[V].Largest);
    Out << "}";
  });
  Out << "}";
}

void emitPredictionJSON(const Module &M, std::span<const Trace> Scenarios,
                        std::span<const Prediction> Predictions, Writer &Out) {
  Out << "{\n  \"format\": \"hsynth-prediction\",\n  \"version\": 1";
  auto Names = [&](std::string_view Key, std::span<const std::string> List) {
    Out.print(",\n  \"{}\": ", Key);
    writeJSONList(Out, List.size(),
                  [&](size_t I) { Out << quoteForJSON(List[I]); });
  };
  Names("variables", M.Variables);
  Names("hidden", M.Hidden);
  Out << ",\n  \"predictions\": [";
  std::vector<Execution> Runs;
  for (size_t I = 0; I < Predictions.size(); ++I) {
    Out << (I > 0 ? ",\n    " : "\n    ");
    emitPredictionFacts(M, Scenarios[I], Predictions[I], Out);
    Runs.push_back(Predictions[I].Run);
  }
  Out << "\n  ],\n  \"executions\": ";
  emitJSONExecutions(M, Runs, Out);
  Out << "\n}\n";
}

} // namespace hsynth
