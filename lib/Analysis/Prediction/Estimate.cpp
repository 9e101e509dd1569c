#include "Estimate.h"

#include "StartFit.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Numbers.h"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

namespace hsynth {
namespace {

/// How many hypotheses live on, and by how much they may cost more than the
/// best. More of either survives more bad luck in the first rows.
constexpr size_t SurvivingStarts = 5;
constexpr double SurvivalMargin = 25;
/// Rows with values: the least of a window, and the most of one that is still
/// searched for new starts.
constexpr size_t LeastWindow = 5, WidestSeedWindow = 80;
/// At how many rows of a window a switch is tried.
constexpr size_t PinnedRows = 6, SpontaneousRows = 24;
/// With a misfit below this, nothing is left to explain.
constexpr double PerfectMisfit = 1;
/// A hypothesis that costs at most this much more is almost as probable.
constexpr double RivalMargin = 2;

class StartSearch {
public:
  StartSearch(const Automaton &Model, const Trace &Scenario,
              const StartPrior &Prior, const PredictionOptions &Options,
              Runner &Runs)
      : Model(Model), Scenario(Scenario), Prior(Prior), Options(Options),
        Fit(Model, Scenario, Prior, Options.Initial, Options.WarmUp, Runs) {
    for (uint32_t L = 0; L < Model.Locations.size(); ++L)
      if (Options.Location.value_or(L) == L)
        Stays.push_back(guess(L));
    std::ranges::stable_sort(Stays, {}, [&](const RunStart &S) {
      return Prior.Locations[S.Location].Cost;
    });
  }

  RunStart search(Prediction &Into);

private:
  struct Hypothesis {
    RunStart Start;
    double Cost = 0, Misfit = 0;
    std::vector<Step> Steps;
  };

  RunStart guess(uint32_t Location) const;
  std::vector<size_t> windows() const;
  void add(RunStart Start);
  void refine(RunStart Start);
  bool isExplained() const {
    return !Beam.empty() && Beam.front().Misfit < PerfectMisfit;
  }
  void seedHiddenSwitches(const RunStart &Stay, size_t Before);
  void seedSpontaneousSwitch(const RunStart &From, size_t Before);
  void widen(size_t Window, bool Seeds);

  const Automaton &Model;
  const Trace &Scenario;
  const StartPrior &Prior;
  const PredictionOptions &Options;
  StartFit Fit;
  std::vector<RunStart> Stays;  ///< One in each location, the likeliest first.
  std::vector<Hypothesis> Beam; ///< The best first.
  size_t Rows = 0;              ///< Of the window.
};

/// The prior's centre, with the median of each variable's first three values.
RunStart StartSearch::guess(uint32_t Location) const {
  RunStart Start{Location, Prior.Locations[Location].Centre, {}};
  for (size_t V = 0; V < Scenario.Values.size(); ++V) {
    State First;
    for (size_t Row = 0; Row < Options.WarmUp && First.size() < 3; ++Row)
      if (!std::isnan(Scenario.Values[V][Row]))
        First.push_back(Scenario.Values[V][Row]);
    if (First.size() == 3)
      std::ranges::nth_element(First, First.begin() + 1);
    if (!First.empty())
      Start.Initial[V] = First[First.size() / 3];
  }
  for (size_t V = 0; V < Options.Initial.size(); ++V)
    if (!std::isnan(Options.Initial[V]))
      Start.Initial[V] = Options.Initial[V];
  return Start;
}

/// The number of rows in each window.
std::vector<size_t> StartSearch::windows() const {
  std::vector<size_t> Filled;
  for (size_t Row = 0; Row < Options.WarmUp; ++Row)
    if (std::ranges::any_of(Scenario.Values, [&](const State &Column) {
          return !std::isnan(Column[Row]);
        }))
      Filled.push_back(Row);
  size_t Order =
      Model.countStates() / std::max<size_t>(Scenario.Values.size(), 1);
  std::vector<size_t> Ends{Options.WarmUp};
  for (size_t Count = (Filled.size() + 1) / 2;
       Count >= std::max(LeastWindow, Order + 3); Count = (Count + 1) / 2)
    Ends.push_back(Filled[Count - 1] + 1);
  std::ranges::reverse(Ends);
  return Ends;
}

void StartSearch::add(RunStart Start) {
  double Cost = Fit.costOf(Start, Rows);
  if (!std::isfinite(Cost))
    return;
  const Execution &Run = Fit.run().Run;
  Start.Location = Run.Steps.front().Location;
  Start.Initial = Run.Initial;
  // Two that switch alike between the same rows would end up the same.
  auto RowOf = [&](const Step &S) {
    return std::pair(S.Location,
                     std::ranges::lower_bound(Scenario.Times, S.Until));
  };
  auto Twin = std::ranges::find_if(Beam, [&](const Hypothesis &H) {
    return std::ranges::equal(H.Steps, Run.Steps, {}, RowOf, RowOf);
  });
  if (Twin != Beam.end() && Twin->Cost <= Cost)
    return;
  if (Twin != Beam.end())
    Beam.erase(Twin);
  Beam.insert(std::ranges::upper_bound(Beam, Cost, {}, &Hypothesis::Cost),
              {std::move(Start), Cost, Fit.misfit(), Run.Steps});
}

void StartSearch::refine(RunStart Start) {
  // A fit may lose at a jump what it gains elsewhere, so both are kept.
  add(Start);
  if (Fit.misfit() == Infinity)
    return;
  Start.Location = Fit.run().Run.Steps.front().Location;
  Start.Initial = Fit.run().Run.Initial;
  Fit.fit(Start, Rows);
  add(std::move(Start));
}

void StartSearch::seedHiddenSwitches(const RunStart &Stay, size_t Before) {
  auto IsHidden = [&](const HalfSpace &Face) {
    for (size_t V = Scenario.Values.size(); V < Model.countStates(); ++V)
      if (Face.Normal[V] != 0 &&
          (Options.Initial.empty() || std::isnan(Options.Initial[V])))
        return true;
    return false;
  };
  size_t First = std::max<size_t>(Before * 3 / 4, 1);
  size_t Stride = (Rows - std::min(First, Rows)) / PinnedRows + 1;
  for (const Transition &T : Model.Transitions) {
    if (T.Source != Stay.Location || !T.Cause)
      continue;
    for (const HalfSpace &Face : T.Cause->Conditions)
      for (size_t Row = First; Row + 1 < Rows && IsHidden(Face);
           Row += Stride) {
        RunStart Start = Stay;
        Fit.fitStay(Start, Row + 1, StartFit::Pin{&Face, Row});
        if (Fit.costOf(Start, Row + 1) < Beam.front().Cost + SurvivalMargin)
          refine(std::move(Start));
      }
  }
}

void StartSearch::seedSpontaneousSwitch(const RunStart &From, size_t Before) {
  if (!std::isfinite(Fit.costOf(From, Rows)))
    return;
  std::vector<uint32_t> Locations = Fit.run().Locations;
  const State &Times = Scenario.Times;
  size_t First = std::max<size_t>(Before / 2, 1);
  if (!From.Switches.empty())
    First = std::max<size_t>(
        First, std::ranges::upper_bound(Times, From.Switches.back().Time) -
                   Times.begin());
  size_t Stride = (Rows - std::min(First, Rows)) / SpontaneousRows + 1;
  for (size_t Via = 0; Via < Model.Transitions.size(); ++Via) {
    const Transition &T = Model.Transitions[Via];
    std::optional<RunStart> Best;
    double Least = Infinity;
    // One row alone after the switch could be an outlier.
    for (size_t Row = First; !T.Cause && Row + 1 < Rows; Row += Stride) {
      if (Locations[Row] != T.Source || Times[Row] == Times.front())
        continue;
      RunStart Start = From;
      Start.Switches.push_back({std::midpoint(Times[Row - 1], Times[Row]),
                                static_cast<int32_t>(Via)});
      // Judged on the rows soon after, since more switches may follow.
      size_t Soon = std::min(Rows, Row + LeastWindow * Stride);
      double Cost = Fit.costOf(Start, Soon) - Fit.costOf(From, Soon);
      if (Cost < Least) {
        Least = Cost;
        Best = std::move(Start);
      }
    }
    if (Best)
      refine(std::move(*Best));
  }
}

void StartSearch::widen(size_t Window, bool Seeds) {
  size_t Before = std::exchange(Rows, Window);
  std::vector<Hypothesis> Earlier = std::exchange(Beam, {});
  for (const Hypothesis &H : Earlier)
    refine(H.Start);
  for (RunStart &Stay : Stays) {
    if (!Seeds || (Before > 0 && isExplained()))
      break;
    Fit.fitStay(Stay, Rows);
    if (Fit.costOf(Stay, Rows) < Infinity && Fit.run().Run.Steps.size() > 1)
      refine(Stay);
    else
      add(Stay);
    if (Before == 0 && Fit.misfit() >= PerfectMisfit) {
      // The stay may have ended within the very first window.
      RunStart Brief = guess(Stay.Location);
      Fit.fitStay(Brief, (Rows + 2) / 3);
      Earlier.push_back({Brief, 0, 0, {}});
      if (Fit.costOf(Brief, Rows) < Infinity && Fit.run().Run.Steps.size() > 1)
        refine(std::move(Brief));
    }
  }
  for (const RunStart &Stay : Stays)
    if (Seeds && !Beam.empty() && !isExplained())
      seedHiddenSwitches(Stay, Before);

  if (std::ranges::any_of(Model.Transitions,
                          [](const Transition &T) { return !T.Cause; }))
    for (const Hypothesis &H : Earlier)
      if (!isExplained())
        seedSpontaneousSwitch(H.Start, Before);

  while (Beam.size() > SurvivingStarts ||
         (!Beam.empty() && Beam.back().Cost > Beam[0].Cost + SurvivalMargin))
    Beam.pop_back();
  for (const Hypothesis &H : Beam)
    HSYNTH_DEBUG(Check, "{}: {} rows from {} at {:.6g} in {} stays cost {:.4g}",
                 Scenario.Name, Rows, Model.Locations[H.Start.Location].Name,
                 fmt::join(H.Start.Initial, " "), H.Steps.size(), H.Cost);
}

RunStart StartSearch::search(Prediction &Into) {
  std::vector<size_t> Ends = windows();
  size_t Filled = LeastWindow;
  for (size_t End : Ends) {
    widen(End, Filled <= WidestSeedWindow);
    Filled *= 2;
  }
  if (Beam.empty())
    return guess(Stays.front().Location);
  const Hypothesis &Best = Beam.front();
  for (const Hypothesis &H : Beam)
    if (!Into.Rival && H.Cost <= Best.Cost + RivalMargin &&
        H.Steps.back().Location != Best.Steps.back().Location)
      Into.Rival = H.Steps.back().Location;
  Into.Assumed = Fit.assumedStates(Best.Start, Rows);
  Into.Scatter = Fit.scatter();
  return Best.Start;
}

} // namespace

RunStart estimateStart(const Automaton &Model, const Trace &Scenario,
                       const StartPrior &Prior,
                       const PredictionOptions &Options, Runner &Runs,
                       Prediction &Into) {
  Into.WarmUp = Options.WarmUp;
  return StartSearch(Model, Scenario, Prior, Options, Runs).search(Into);
}

} // namespace hsynth
