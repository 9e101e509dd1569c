#include "Search.h"

#include "../Schedules/Excerpt.h"
#include "Descent.h"
#include "Subsample.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::identify::constant {

/// The price of a switch that gives back the best candidate on the excerpt.
static double priceFor(const LocalSearch &Part, const ConstantFit &Found) {
  using namespace tuning;
  std::array<double, CarriedPrices.size()> Scores{};
  parallelFor(Scores.size(), [&](size_t I) {
    TransitionCosts Costs =
        costsFor(Part.Data, Found, CarriedPrices[I], CarriedNovelty);
    ConstantFit Fit = Part.fit(decode(Part.Data, Found, Costs));
    Scores[I] = Fit.Score;
    // The choice of size has turned down what more switches would buy.
    if (Part.Goal.isFree() && Fit.countStays() > Found.countStays())
      Scores[I] += ExcessStayPrice *
                   std::log(1.0 * Fit.countStays() / Found.countStays());
  });
  size_t Best = 0;
  for (size_t I = 1; I < Scores.size(); ++I)
    if (Scores[I] < Scores[Best] - (CarriedPrices[I] < FairSwitch
                                        ? CheapSwitchMargin
                                        : LeastScoreGain))
      Best = I;
  return CarriedPrices[Best];
}

/// Executions on all of \p Whole with the slopes that \p Sized has on \p Part.
static ConstantFit carryOver(const SizedFit &Sized, const LocalSearch &Part,
                             const LocalSearch &Whole) {
  using namespace tuning;
  const SearchGoal &Goal = Whole.Goal;
  ConstantFit Found{Sized.Fit, Sized.Error};
  double Price = priceFor(Part, Found);
  ConstantFit Fit =
      Whole.redecode(Found, costsFor(Part.Data, Found, Price, CarriedNovelty));
  // Along a very long run the decoded switches drift, and one descent may be
  // too few. That is far cheaper to mend than a fault of the excerpt.
  double Expected = CarriedSlack * std::max(Found.Error, Resolution);
  if (Fit.Error > Expected && Fit.Error < Infinity)
    keepBetter(Fit, Whole.fit(Fit));
  // The excerpt's slopes are slightly off, which a detour here and there makes
  // up for. The refitted ones need none.
  if (Fit.Error > Resolution && Fit.Error < Infinity) {
    ConstantFit Again = decode(
        Whole.Data, Fit,
        costsFor(Whole.Data, Fit, std::max(Price, 2 * FairSwitch), Infinity));
    if (Again.countStays() < (1 - LeastStaySaving) * Fit.countStays() ||
        Again.countTransitions() < Fit.countTransitions()) {
      Again = Whole.fit(std::move(Again));
      if (Again.Error <=
          std::clamp(Goal.NoisePeak, Fit.Error, LevelSlack * Fit.Error))
        Fit = std::move(Again);
    }
  }
  bool IsFaithful = Whole.isWithinLimits(Fit) &&
                    Fit.countTransitions() <= Found.countTransitions() &&
                    Fit.Error <= Expected;
  // Whoever names a size wants the last few percent, unless they are the luck
  // of the noise in long data.
  bool IsLuck = Fit.Error <= Goal.NoisePeak && Goal.Target == 0 &&
                Whole.Data.size() > LongDataFactor * Part.Data.size();
  return IsFaithful && (Goal.isFree() || IsLuck)
             ? Fit
             : Whole.improve(std::move(Fit), 1);
}

/// Traces the curve while the bar goes from \p From to \p To.
static Sizing traceCurveOn(const LocalSearch &Local, const ConstantFit *Hint,
                           Progress &Bar, double From, double To) {
  return traceCurve(Local, Hint, [&](double Done, size_t Size) {
    Bar.update(std::lerp(From, To, Done),
               fmt::format("trying {} locations", Size));
  });
}

static Findings searchExcerpts(const LocalSearch &Whole, size_t Budget,
                               Progress &Bar) {
  using namespace tuning;
  const DataSet &Data = Whole.Data;
  ExcerptWindows Windows(Data, Budget);
  Findings Result;
  SearchGoal Goal = Whole.Goal;
  for (int Round = 0; Round < ExcerptRounds; ++Round) {
    DataSet Excerpt = Data.excerpt(Windows.picked());
    if (size_t Limit = Whole.Goal.Switches; Limit != SIZE_MAX)
      Goal.Switches = (Limit * Excerpt.size() + Data.size() - 1) / Data.size();
    LocalSearch Part(Excerpt, Goal);
    // Each round gets half of the bar that is left.
    double Left = std::exp2(-Round), Done = 1 - 0.75 * Left;
    Sizing Sizes = traceCurveOn(Part, nullptr, Bar, 1 - Left, Done);
    Sizes.IsFromExcerpt = true;
    Bar.update(Done, "following all samples");
    const SizedFit &Chosen = Sizes.Curve[Sizes.Chosen];
    double Expected = Part.assess({Chosen.Fit, Chosen.Error}).Error;
    ConstantFit Fit = carryOver(Chosen, Part, Whole);
    // One location is within any limits.
    if (Fit.Score == Infinity) {
      Sizes.Chosen = 0;
      Fit = carryOver(Sizes.Curve.front(), Part, Whole);
    }
    double Target = Whole.Goal.Target;
    if (Fit.Error > Target && Target > 0)
      keepBetter(Fit, Whole.fit(Fit, FinalDescent));
    bool Holds = Sizes.Why == Reason::Reached
                     ? Fit.Error <= Target
                     : Whole.assess(Fit).Error <= CarriedSlack * Expected;
    HSYNTH_DEBUG(Size, "on all samples, {}{}", describe(Fit),
                 Holds ? "" : "; the excerpt has missed something");
    if (!Holds) {
      Windows.addWorst(Whole.misfits(Fit), Budget * AddedShare);
      Goal.Target *= TargetTightening;
    }
    if (Round == 0 || Fit.Score < Result.Best.Score)
      Result = {std::move(Fit), std::move(Sizes)};
    if (Holds)
      break;
  }
  return Result;
}

static Findings searchThinned(const DataSet &Data, const SearchGoal &Goal,
                              const ConstantFit *Hint, Progress &Bar) {
  using namespace tuning;
  State Tolerances;
  for (double Deviation : Data.Noise)
    Tolerances.push_back(
        std::min(std::max(ThinningError, NoiseReach * Deviation),
                 Goal.Target > 0 ? Goal.Target : Infinity));
  size_t Budget = std::clamp(ExcerptValues / Data.Width, FewestExcerptSamples,
                             MostExcerptSamples);
  DataSet Thinned = thin(Data, Tolerances, Budget);
  HSYNTH_DEBUG(Data, "thinning keeps {} of {} samples", Thinned.size(),
               Data.size());
  LocalSearch Whole(Thinned, Goal);
  if (Thinned.size() > Budget)
    return searchExcerpts(Whole, Budget, Bar);
  std::optional<ConstantFit> Start;
  if (Hint)
    Start = transfer(*Hint, Thinned);
  Sizing Sizes = traceCurveOn(Whole, Start ? &*Start : nullptr, Bar, 0, 0.75);
  const SizedFit &Chosen = Sizes.Curve[Sizes.Chosen];
  ConstantFit Best{Chosen.Fit, Chosen.Error};
  return {std::move(Best), std::move(Sizes)};
}

Findings search(const DataSet &Data, const SearchGoal &Goal,
                const ConstantFit *Hint, Progress &Bar) {
  Findings Result = searchThinned(Data, Goal, Hint, Bar);
  Bar.update(0.8, "lowering epsilon");
  ConstantFit &Fit = Result.Best;
  bool IsExact = Fit.Error <= Resolution;
  Fit = transfer(Fit, Data);
  descend(Data, Fit, IsExact ? tuning::SquaresDescent : finalDescentOn(Data));
  // A stay of no length only hides a transition, and widens two guards for it.
  if (ConstantFit Direct = Fit;
      dropIdleStays(Data, Direct, /*AddTransitions=*/true) &&
      Direct.countTransitions() <= Goal.Transitions) {
    descend(Data, Direct, finalDescentOn(Data));
    if (Direct.Error <= (Fit.Error <= Goal.Target
                             ? Goal.Target
                             : tuning::DetourSlack * Fit.Error))
      Fit = std::move(Direct);
  }
  Bar.update(0.9);
  if (!IsExact)
    balance(Data, Fit, Goal.Target);
  return Result;
}

} // namespace hsynth::identify::constant
