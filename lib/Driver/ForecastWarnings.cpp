#include "ForecastWarnings.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"

#include <fmt/format.h>

#include <cmath>

namespace hsynth {
namespace {

/// The share of a known range by which a value may pass it without a warning.
constexpr double RangeMargin = 0.05;
/// A warm-up misfits if it scatters by more than so many times the model's
/// noise, and by more than this share of the range.
constexpr double MisfitOfNoise = 4, MisfitOfRange = 0.005;
constexpr size_t MostNamedTraces = 3;

/// Each function gives what to say after the trace's name, or nothing.
struct Doubts {
  const Module &M;
  const Automaton &Model;
  const Trace &Scenario;
  const Prediction &P;

  std::string nameOf(uint32_t Location) const {
    return displayName(Model.Locations[Location].Name);
  }
  std::string nameOf(const Transition &T) const {
    return fmt::format("{} -> {}", nameOf(T.Source), nameOf(T.Target));
  }

  std::string unknownStart() const {
    std::vector<std::string> Names;
    for (uint32_t V : P.Assumed)
      if (V < M.Variables.size())
        Names.push_back(displayName(M.Variables[V]));
    if (Names.empty())
      return {};
    return fmt::format("has no value of {} to start from, so a typical start "
                       "is assumed; give a warm-up or --initial",
                       fmt::join(Names, ", "));
  }

  std::string misfit() const {
    for (size_t V = 0; V < P.Scatter.size() && !Model.Epsilons.empty(); ++V) {
      double Noise = Model.Noise.empty() ? Model.Epsilons[V] : Model.Noise[V];
      double Range = Model.Seen ? Model.Seen->Upper[V] - Model.Seen->Lower[V]
                                : std::abs(P.Run.Initial[V]);
      if (P.Scatter[V] > std::max(MisfitOfNoise * Noise, MisfitOfRange * Range))
        return fmt::format(
            "does not follow the model in its warm-up: {} is off by about "
            "{:.3g}, against {:.3g} in training",
            displayName(M.Variables[V]), P.Scatter[V], Noise);
    }
    return {};
  }

  std::string rival() const {
    if (!P.Rival || P.WarmUp == 0)
      return {};
    return fmt::format("ends its warm-up in {}, but {} is almost as probable; "
                       "a longer warm-up or --start would settle it",
                       nameOf(P.Locations[P.WarmUp - 1]), nameOf(*P.Rival));
  }

  std::string outOfRange() const {
    std::string Text;
    size_t First = Scenario.size();
    auto Look = [&](const State &Values, const std::string &Name, double Low,
                    double High) {
      double Margin = RangeMargin * (High - Low) + 1e-9 * std::abs(High);
      auto IsOut = [&](double X) {
        return X < Low - Margin || X > High + Margin;
      };
      auto Rows = std::span(Values).first(First);
      size_t Row = std::ranges::find_if(Rows, IsOut) - Rows.begin();
      if (Row == First)
        return;
      First = Row;
      double Farthest = Values[Row];
      for (double X : Values)
        if (std::abs(2 * X - Low - High) > std::abs(2 * Farthest - Low - High))
          Farthest = X;
      Text = fmt::format("leaves the range that the model was learned on at "
                         "time {}: {} reaches {:.4g}, and was seen from {:.4g} "
                         "to {:.4g}",
                         approximate(Scenario.Times[Row]), displayName(Name),
                         Farthest, Low, High);
    };
    for (size_t V = 0; Model.Seen && V < M.Variables.size(); ++V)
      Look(P.States[V], M.Variables[V], Model.Seen->Lower[V],
           Model.Seen->Upper[V]);
    for (size_t I = 0; I < M.Inputs.size(); ++I)
      Look(Scenario.Inputs[I], M.Inputs[I], Model.Inputs[I].Lower,
           Model.Inputs[I].Upper);
    return Text;
  }

  std::string openFuture() const {
    if (!P.OpenSince)
      return {};
    return fmt::format(
        "has an open future from time {}: nothing says when {} is taken, and "
        "the prediction puts it off for as long as it can",
        approximate(P.OpenSince->Time),
        nameOf(Model.Transitions[P.OpenSince->Via]));
  }

  std::string zeno() const {
    if (!P.ZenoSince)
      return {};
    return fmt::format(
        "is a Zeno run from time {}: it keeps switching while time all but "
        "stands still, so the switches are spaced out{}",
        approximate(*P.ZenoSince),
        P.Outcome == Ending::Zeno
            ? "; the invariants leave no room for that, so the rows go on but "
              "the execution ends there"
            : "");
  }

  std::string breach() const {
    if (!P.Breached)
      return {};
    return fmt::format(
        "is no execution of the model from time {}, where it {}",
        approximate(P.Breached->Time),
        P.Breached->Via == NoIndex
            ? "is outside the invariant of " + nameOf(P.Breached->Location)
            : fmt::format("takes {} outside its guard",
                          nameOf(Model.Transitions[P.Breached->Via])));
  }

  std::string overflow() const {
    if (P.Outcome != Ending::Overflow)
      return {};
    return fmt::format("ends at time {} in {}: the flow grows without bound, "
                       "or is too fast to be followed",
                       approximate(P.Run.Steps.back().Until),
                       nameOf(P.Run.Steps.back().Location));
  }
};

} // namespace

void warnOfForecast(const Module &M, const Forecast &Result,
                    const Diagnostics &Diags) {
  for (auto Kind : {&Doubts::unknownStart, &Doubts::misfit, &Doubts::rival,
                    &Doubts::outOfRange, &Doubts::openFuture, &Doubts::zeno,
                    &Doubts::breach, &Doubts::overflow}) {
    std::vector<Diagnostic> Warnings;
    size_t Count = 0;
    for (size_t I = 0; I < Result.Scenarios.size(); ++I) {
      const Trace &T = Result.Scenarios[I];
      std::string Text =
          (Doubts{M, *M.Model, T, Result.Predictions[I]}.*Kind)();
      if (!Text.empty() && ++Count <= MostNamedTraces)
        Warnings.push_back(
            {Severity::Warning, {}, displayName(T.Name) + " " + Text, {}});
    }
    if (Count > MostNamedTraces)
      Warnings.back().Notes.push_back(
          {Severity::Note,
           {},
           "likewise " + countOf(Count - MostNamedTraces, "more trace"),
           {}});
    for (const Diagnostic &Warning : Warnings)
      Diags.report(Warning);
  }
}

} // namespace hsynth
