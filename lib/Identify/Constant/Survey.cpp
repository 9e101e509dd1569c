#include "hsynth/Identify/Constant/Survey.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hsynth::refine {
namespace {

/// By this factor the error on all samples may exceed that on an excerpt.
constexpr double Leeway = 1.5;

/// The samples on which the search can afford to run.
size_t searchBudget(size_t Width) {
  return std::clamp<size_t>(16000 / Width, 1500, 8000);
}

/// Windows with \p Budget samples in all, spread by the golden ratio so that no
/// period of the data hides from them.
std::vector<Window> spreadWindows(const std::vector<Window> &All,
                                  size_t Budget) {
  std::vector<Window> Picked;
  std::vector<bool> Taken(All.size());
  for (size_t I = 0, Size = 0; Size < Budget && Picked.size() < All.size();
       ++I) {
    auto Place =
        static_cast<size_t>(std::fmod(I * 0.6180339887498949, 1) * All.size());
    if (Taken[Place])
      continue;
    Taken[Place] = true;
    Picked.push_back(All[Place]);
    Size += All[Place].End - All[Place].Begin;
  }
  return Picked;
}

/// Adds the windows with the largest \p Errors, with about \p Budget samples.
void addWorstWindows(std::vector<Window> &Picked,
                     const std::vector<Window> &All,
                     const std::vector<double> &Errors, size_t Budget) {
  std::vector<double> Worst;
  Worst.reserve(All.size());
  for (Window W : All)
    Worst.push_back(
        *std::max_element(Errors.begin() + W.Begin, Errors.begin() + W.End));
  for (size_t Size = 0; Size < Budget;) {
    auto Next = std::ranges::max_element(Worst);
    *Next = -1;
    Window W = All[Next - Worst.begin()];
    if (std::ranges::find(Picked, W.Begin, &Window::Begin) == Picked.end())
      Picked.push_back(W);
    Size += W.End - W.Begin;
  }
}

/// Executions on all of \p Whole with the slopes that \p Found has on \p Part.
Sketch carryOver(const Sketch &Found, const Search &Part, const Search &Whole) {
  // The tariff is the one that gives back the best sketch on the excerpt.
  constexpr double Novelty = 8;
  double Least = Infinity, BestPrice = 0.5;
  for (double Price : {0.5, 1.0, 2.0, 0.25, 0.12, 0.06}) {
    Tariff Prices = makeTariff(Found, Part.Data, Price, Novelty);
    double Score =
        Part.Scores.score(Part.fit(decode(Found.Slopes, Part.Data, Prices)));
    // Cheap switches follow the noise somewhere in long data, so they have to
    // be clearly better.
    if (Score < Least - (Price < 0.5 ? 0.1 : 0.01)) {
      Least = Score;
      BestPrice = Price;
    }
  }
  Tariff Best = makeTariff(Found, Part.Data, BestPrice, Novelty);
  Sketch S = Whole.confine(Whole.fit(decode(Found.Slopes, Whole.Data, Best)));
  // The excerpt's slopes are slightly off, which a detour here and there makes
  // up for. The refitted ones need none.
  if (S.Error > ExactError && S.Error < Infinity) {
    Sketch Again =
        decode(S.Slopes, Whole.Data,
               makeTariff(S, Whole.Data, std::max(BestPrice, 1.0), Infinity));
    if (Again.Stays.size() < S.Stays.size()) {
      Again = Whole.fit(std::move(Again));
      if (Again.Error <=
          std::max(S.Error, std::min(1.1 * S.Error, Whole.Scores.Wanted.Noise)))
        S = std::move(Again);
    }
  }
  bool Faithful = Whole.Scores.withinLimits(S) &&
                  S.transitions() <= Found.transitions() &&
                  S.Error <= Leeway * std::max(Found.Error, ExactError);
  // Whoever names a size wants the last few percent, unless they are the luck
  // of the noise in long data.
  const Goal &Wanted = Whole.Scores.Wanted;
  bool Luck = S.Error <= Wanted.Noise && Wanted.Target == 0 &&
              Whole.Data.size() > 8 * Part.Data.size();
  return Faithful && (Wanted.isFree() || Luck) ? S
                                               : Whole.improve(std::move(S), 1);
}

Findings surveyExcerpts(const Search &Whole, size_t Budget, Progress &Bar) {
  constexpr int Rounds = 3;
  const Samples &Data = Whole.Data;
  std::vector<Window> All = cutWindows(Data, Budget / 8);
  std::vector<Window> Picked = spreadWindows(All, Budget * 3 / 4);
  Findings Result;
  Goal Wanted = Whole.Scores.Wanted;
  for (int Round = 0; Round < Rounds; ++Round) {
    double Done = 0.8 * (1 - std::exp2(-Round)),
           Share = 0.2 * std::exp2(-Round);
    Samples Excerpt = excerpt(Data, Picked);
    if (size_t Limit = Whole.Scores.Wanted.Switches; Limit != SIZE_MAX)
      Wanted.Switches =
          (Limit * Excerpt.size() + Data.size() - 1) / Data.size();
    Search Part(Excerpt, Wanted);
    Curve Sizes = traceCurve(Part, std::nullopt, [&](double Fraction) {
      Bar.update(Done + Share * Fraction);
    });
    double Expected = Part.Scores.examine(Sizes.Points[Sizes.Chosen]).Error;
    Sketch S = carryOver(Sizes.Points[Sizes.Chosen], Part, Whole);
    // One location is within any limits.
    if (Whole.Scores.score(S) == Infinity) {
      Sizes.Chosen = 0;
      S = carryOver(Sizes.Points.front(), Part, Whole);
    }
    double Target = Whole.Scores.Wanted.Target;
    if (S.Error > Target && Target > 0)
      Whole.keepBetter(S, Whole.fit(S, Effort::Finish));
    bool Holds = Sizes.Why == Reason::Reached
                     ? S.Error <= Target
                     : Whole.Scores.examine(S).Error <= Leeway * Expected;
    if (!Holds) {
      addWorstWindows(Picked, All, Whole.Scores.misfits(S), Budget / 4);
      Wanted.Target *= 0.85;
    }
    if (Round == 0 || Whole.Scores.score(S) < Whole.Scores.score(Result.Best))
      Result = {std::move(S), std::move(Sizes), true};
    if (Holds)
      break;
  }
  return Result;
}

/// A stay of no length only hides a transition, and widens two guards for it.
void dropDetours(Sketch &S, const Samples &Data, const Goal &Wanted) {
  Sketch Direct = S;
  if (!dropIdleStays(Direct, Data, true) ||
      Direct.transitions() > Wanted.Transitions)
    return;
  descend(Direct, Data, Effort::Finish);
  if (Direct.Error <=
      (S.Error <= Wanted.Target ? Wanted.Target : 1.02 * S.Error))
    S = std::move(Direct);
}

} // namespace

Findings survey(const Samples &Data, const State &Noise, const Goal &Wanted,
                const std::optional<Sketch> &Hint, Progress &Bar) {
  // Thinning may lose what is well below the noise, the target and the eye.
  double Coarsest = Wanted.Target > 0 ? Wanted.Target : Infinity;
  State Tolerances;
  for (double Deviation : Noise)
    Tolerances.push_back(std::min(std::max(2e-3, 4 * Deviation), Coarsest));
  size_t Budget = searchBudget(Data.Width);
  Samples Thinned = thin(Data, Tolerances, Budget);
  Search Whole(Thinned, Wanted);

  Findings Result;
  if (Thinned.size() > Budget) {
    Result = surveyExcerpts(Whole, Budget, Bar);
  } else {
    Result.Sizes = traceCurve(
        Whole, Hint, [&](double Fraction) { Bar.update(0.8 * Fraction); });
    Result.Best = Result.Sizes.Points[Result.Sizes.Chosen];
  }
  Bar.update(0.8);
  Sketch &S = Result.Best;
  for (size_t Run = 0; Run < S.runs(); ++Run) {
    for (size_t I = S.First[Run]; I < S.First[Run + 1]; ++I)
      S.Stays[I].Until = std::min(S.Stays[I].Until, Data.endOf(Run));
    S.Stays[S.First[Run + 1] - 1].Until = Data.endOf(Run);
  }
  bool Exact = S.Error <= ExactError;
  descend(S, Data, Exact ? Effort::Squares : Effort::Finish);
  dropDetours(S, Data, Wanted);
  Bar.update(0.9);
  if (!Exact)
    balance(S, Data, Wanted.Target);
  return Result;
}

} // namespace hsynth::refine
