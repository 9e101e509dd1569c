#include "Sizing.h"

#include "../Search/ClassSearch.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify {
namespace {

class SizeSearch {
public:
  SizeSearch(const DataSet &Data, const Request &Wanted, Progress &Bar)
      : Data(Data), Wanted(Wanted), Bar(Bar),
        Most(Wanted.Locations.value_or(tuning::UsualLocations)),
        Negligible(Wanted.ScalesAreTargets
                       ? 0
                       : tuning::Detail / std::ranges::min(Wanted.Scales)) {}

  void identify();
  bool isClose() const {
    return !BySize.empty() &&
           (best().IsComplete ||
            best().Error < tuning::CloseDetails * Negligible);
  }
  void divide();
  bool isSettled() const;
  void approximate(const ConstantSearch &Constant);
  void bendConstantFlows(const ConstantSearch &Constant);
  Sizing conclude();

private:
  /// From the best kind to the worst; within a kind, less is better.
  enum Standing {
    Reaches,
    Perfect,
    Complete,
    Approximates,
    Overfits,
    Excluded
  };
  std::pair<Standing, double> scoreOf(const SizedFit &C) const;
  bool reaches(const SizedFit &C) const {
    return Wanted.ScalesAreTargets && C.Error <= 1;
  }
  const SizedFit &best() const;
  bool isPerfect() const {
    return best().IsComplete && !best().DriftsSomewhere;
  }
  bool admit(Candidate D);
  bool admitBent(Candidate D) {
    return admit(withMatrices(Data, std::move(D), Wanted));
  }

  const DataSet &Data;
  const Request &Wanted;
  Progress &Bar;
  size_t Most;
  double Negligible, Ceiling = Infinity; ///< Errors, in scales.
  std::map<size_t, SizedFit> BySize;
  bool HasDropped = false; ///< A candidate that could not be certified.
};

} // namespace

bool isCertifiable(const DataSet &Data, const Candidate &D) {
  // The replay cuts a stay into cells by the entries in the user's units, and
  // counts them in 60 bits.
  constexpr double MostCells = 0x1p52;
  State Rates;
  for (const ParametricMap &Map : D.Maps) {
    double &Rate = Rates.emplace_back(Map.norm());
    Matrix Entries = Map.shape(Data).A;
    for (size_t I = 0; I < Entries.size(); ++I)
      for (size_t J = 0; J < Entries.size(); ++J) {
        if (Map.entry(I, J) != 0 && !std::isnormal(Entries[I][J]))
          return false;
        Rate = std::max(Rate, std::abs(Entries[I][J]) * Data.TimeUnit /
                                  MostCells * tuning::MostTimeConstants);
      }
  }
  for (const Run &R : D.Runs)
    for (size_t S = 0; S < R.Stays.size(); ++S)
      if (Rates[R.Stays[S].Location] * (R.endOf(Data, S) - R.Stays[S].Start) >
          tuning::MostTimeConstants)
        return false;
  return std::ranges::max(errorsOf(Data, D).Largest) < 1 / Resolution;
}

Candidate withMatrices(const DataSet &Data, Candidate D,
                       const Request &Wanted) {
  Candidate Bent = D;
  if (Wanted.May.Matrices)
    bend(Data, Bent, Wanted.Scales, Wanted.May);
  return std::move(isCertifiable(Data, Bent) ? Bent : D);
}

void tighten(const DataSet &Data, SizedFit &C, const Request &Wanted,
             Effort How) {
  Errors Found = errorsOf(Data, C.Fit);
  double Error = errorOf(Data, C.Fit, Wanted.Scales);
  State Scales = Wanted.Scales;
  for (size_t V = 0; V < Scales.size(); ++V) {
    // A variable with room to spare is not given up for the others' sake, and
    // no variable's noise can be traded for another's.
    if (Wanted.ScalesAreTargets)
      Scales[V] = std::min(Scales[V] * Error,
                           tuning::MostSacrifice * Found.Largest[V]) +
                  Resolution;
    else if (C.IsComplete)
      Scales[V] = std::sqrt(Found.Squares[V] / Data.size()) + Resolution;
  }
  polish(Data, C.Fit, Scales, Wanted.May, How);
  C.Error = errorOf(Data, C.Fit, Wanted.Scales);
}

/// Least squares is too tolerant of noise that has a bound, as that of rounding
/// does: there, an error a little beyond the bound is evidence already. So this
/// tries a few more entries and stays, and keeps them if epsilon shows the
/// gain.
static void exploitBoundedNoise(const DataSet &Data, SizedFit &C,
                                const Request &Wanted) {
  auto Excess = [&](const Errors &Found, const Errors &Reference) {
    double Largest = 0;
    for (size_t V = 0; V < Data.Variables; ++V) {
      double Deviation = std::sqrt(Reference.Squares[V] / Data.size());
      if (Deviation > Resolution &&
          Reference.Magnitudes[V] >
              tuning::BoundedMagnitude * Deviation * Data.size())
        Largest =
            std::max(Largest, Found.Largest[V] / (std::sqrt(3) * Deviation));
    }
    return Largest;
  };
  Candidate Keen = C.Fit;
  if (Errors Now = errorsOf(Data, Keen); Excess(Now, Now) < tuning::BoundSlack)
    return;
  fitCandidate(Data, Keen, likelihoodOf(Data, Keen, Wanted.May));
  Errors Reference = errorsOf(Data, Keen);
  Freedom May = Wanted.May;
  May.Transitions = Keen.transitions().size();
  for (double Keenness : tuning::Keennesses) {
    double Before = Excess(errorsOf(Data, C.Fit), Reference);
    if (Before < tuning::BoundSlack)
      return;
    May.Keenness = Keenness;
    settleStays(Data, Keen, May);
    SizedFit Next = C;
    Next.Fit = Keen;
    tighten(Data, Next, Wanted, Effort::Full);
    if (Keen.transitions().size() <= May.Transitions &&
        Excess(errorsOf(Data, Next.Fit), Reference) <
            (1 - tuning::BoundGain) * Before &&
        Next.Error < tuning::DetourSlack * C.Error)
      C = std::move(Next);
  }
}

Sizing fitSchedule(const DataSet &Data, Request Wanted, const Module &M) {
  ClassSearch Search(Data, {.Degree = Wanted.May.Matrices}, SIZE_MAX);
  Search.fitSchedules(M);
  SizedFit C = assessResiduals(Data, std::move(Search.best()->Fit));
  tighten(Data, C, Wanted, Effort::Full);
  C.Largest = errorsOf(Data, C.Fit).Largest;
  if (!Wanted.May.Matrices || isCertifiable(Data, C.Fit))
    return {.Curve = {std::move(C)}, .Why = Reason::Given};
  Wanted.May.Matrices = false;
  Sizing Result = fitSchedule(Data, std::move(Wanted), M);
  Result.HasFallenBack = true;
  return Result;
}

std::pair<SizeSearch::Standing, double>
SizeSearch::scoreOf(const SizedFit &C) const {
  using namespace tuning;
  const Candidate &D = C.Fit;
  double Structure = structureOf(D), Stays = D.countStays();
  if (reaches(C))
    return {Reaches, D.Locations + Structure / (Structure + 1)};
  if (C.IsComplete && !C.DriftsSomewhere)
    return {Perfect, Structure};
  // Bayes' information criterion per sample.
  if (C.IsComplete)
    return {Complete, C.LogVariance + LocationScore * Structure +
                          penaltyOf(Data) / Data.size() *
                              (D.countCoefficients() + Stays / 2)};
  if (C.Error > Ceiling * (1 + tuning::PromiseSlack) || D.Locations > Most)
    return {Excluded, C.Error};
  double Score = std::log(C.Error + tuning::FinestDetail * Negligible + 1e-300);
  if (Wanted.ScalesAreTargets)
    return {Approximates, Score + LocationScore * Structure};
  if (Wanted.Locations)
    return {Approximates, Score + LocationScore * Structure +
                              AffineStayScore * std::log(Stays)};
  double Spare = spareShare(Data, D);
  if (Spare == 0)
    return {Overfits, Structure};
  double Error = expectedError(Detail * C.Error / Negligible, Spare);
  double Share = std::min(Error / Detail + Resolution, 1.0);
  return {Approximates,
          approximationCost(D, Error,
                            AffineStayCost * std::log(Stays) +
                                DetailWorth * Spare * Spare * std::log(Share))};
}

const SizedFit &SizeSearch::best() const {
  assert(!BySize.empty());
  return std::ranges::min_element(
             BySize, {}, [&](auto &Entry) { return scoreOf(Entry.second); })
      ->second;
}

/// Takes a candidate without defects. Returns whether it is the best so far.
bool SizeSearch::admit(Candidate D) {
  SizedFit C = assessResiduals(Data, std::move(D));
  tighten(Data, C, Wanted, C.IsComplete ? Effort::Full : Effort::Quick);
  if (Wanted.ScalesAreTargets && !C.IsComplete && C.Error > 1 &&
      C.Error < tuning::NearMiss)
    tighten(Data, C, Wanted, Effort::Full);
  if (C.Fit.transitions().size() > Wanted.May.Transitions)
    return false;
  if (!isCertifiable(Data, C.Fit)) {
    HSYNTH_DEBUG(Size, "{} locations cannot be certified", C.Fit.Locations);
    HasDropped = true;
    return false;
  }
  bool IsBest = BySize.empty() || scoreOf(C) < scoreOf(best());
  HSYNTH_DEBUG(Size,
               "{} locations, {} transitions, {} stays: error {:.4g}, score "
               "{:.4g}{}{}{}",
               C.Fit.Locations, C.Fit.transitions().size(), C.Fit.countStays(),
               C.Error, scoreOf(C).second, C.IsComplete ? ", leaves noise" : "",
               C.DriftsSomewhere ? ", drifts" : "",
               IsBest ? ", best so far" : "");
  auto [It, IsNew] = BySize.try_emplace(C.Fit.Locations, C);
  if (scoreOf(C) < scoreOf(It->second))
    It->second = std::move(C);
  return IsBest;
}

/// Looks for the size that leaves only noise.
void SizeSearch::identify() {
  ClassSearch Search(Data, {.Degree = Wanted.May.Matrices},
                     Wanted.May.Transitions);
  Search.DoubtsRareJumps = false;
  for (size_t Size = 1; Size <= Most && !Search.isFinished(); ++Size) {
    Bar.update(0.3 * Size / Most, fmt::format("labelling {} locations", Size));
    Search.growTo(Size, /*IsLimit=*/Size == Most);
  }
  if (!Search.best() || !Search.best()->IsComplete)
    Search.fitProduct(Most);
  for (Trial &T : Search.Trials) {
    forgetTriggers(T.Fit);
    admit(std::move(T.Fit));
  }
}

/// Divides locations of the best candidate while that pays.
void SizeSearch::divide() {
  if (isPerfect() || reaches(best()))
    return;
  Candidate D = best().Fit;
  fitCandidate(Data, D, likelihoodOf(Data, D, Wanted.May));
  size_t Fewest = D.Locations;
  for (size_t Failures = 0; Failures < tuning::Patience && D.Locations < Most &&
                            !isPerfect() && !reaches(best());) {
    std::optional<Candidate> Larger = divideLocation(Data, D, Wanted.May);
    if (!Larger || Larger->Locations <= D.Locations)
      break;
    D = std::move(*Larger);
    Failures = admit(D) ? 0 : Failures + 1;
  }
  // The new locations may only have led the fit out of a local minimum.
  while (best().Fit.Locations > Fewest &&
         admit(mergeLocations(Data, best().Fit, Wanted.May))) {
  }
}

/// Whether no approximation could be preferred to what has been found.
bool SizeSearch::isSettled() const {
  if (BySize.empty())
    return false;
  if (reaches(best()))
    return best().Fit.Locations == 1;
  return best().IsComplete || best().Error < tuning::SettledDetails *
                                                 Negligible *
                                                 spareShare(Data, best().Fit);
}

void SizeSearch::approximate(const ConstantSearch &Constant) {
  // Labels with far more stays than straight lines need are following noise.
  size_t MostStays = SIZE_MAX;
  if (BySize.empty() || !reaches(best())) {
    Candidate Lines = Constant(std::nullopt);
    if (Lines.Locations > 1)
      MostStays = tuning::MostStaysPerLine * Lines.countStays();
    if (Lines.Locations <= Most)
      admitBent(std::move(Lines));
  }
  State Levels(Data.Variables, tuning::Detail);
  for (size_t V = 0; V < Levels.size() && Wanted.ScalesAreTargets; ++V)
    Levels[V] =
        std::min(tuning::Detail, tuning::TargetDetail * Wanted.Scales[V]);
  DataSet Blurred = Data.blurred(Levels);
  Innovations Regression(Blurred, Wanted.May.Matrices);
  Labelling L = labelAsOne(Regression);
  bool IsFree = !Wanted.Locations && !Wanted.ScalesAreTargets;
  const std::pair Worst(Excluded, Infinity);
  auto Least = Worst;
  for (size_t Failures = 0; Failures <= tuning::Patience;) {
    size_t Size = L.Flows.size();
    Bar.update(0.3 + 0.5 * Size / Most,
               fmt::format("approximating with {} locations", Size));
    if (!BySize.empty() && reaches(best()) && best().Fit.Locations <= Size)
      return;
    if (Size > 1 && candidateFrom(Regression, L).countStays() > MostStays)
      return;
    // No error could make up for so many locations.
    if (IsFree && !BySize.empty() &&
        std::pair(Approximates, tuning::LocationPrice *
                                    ((1 + tuning::TransitionShare) * Size +
                                     2)) > scoreOf(best()))
      return;
    Growth Next = Size >= Most ? Growth() : grow(Regression, L);
    if (IsFree || Wanted.ScalesAreTargets || Next.Saving == 0 ||
        Size + tuning::Patience >= Most) {
      Candidate D = candidateFrom(Regression, L, Wanted.May.Transitions);
      D.compact();
      addResets(Blurred, D, /*MaySplit=*/Wanted.May.Transitions == SIZE_MAX);
      fitLeastSquares(Data, D, Wanted.May);
      admit(std::move(D));
      auto Own = BySize.find(Size);
      auto Score = Own == BySize.end() ? Worst : scoreOf(Own->second);
      Failures = Score < Least ? 0 : Failures + 1;
      Least = std::min(Least, Score);
    }
    if (Next.Saving == 0)
      return;
    L = std::move(Next.Larger);
    sharpen(Regression, L);
  }
}

/// Tries constant flows with the sizes that could still change the choice.
void SizeSearch::bendConstantFlows(const ConstantSearch &Constant) {
  if (BySize.empty())
    admitBent(Constant(Wanted.Locations));
  Bar.update(0.9, "comparing with constant flows");
  while (reaches(best()) && best().Fit.Locations > 1 &&
         admitBent(Constant(best().Fit.Locations - 1))) {
  }
  if (Wanted.ScalesAreTargets && (reaches(best()) || !Wanted.Locations))
    return;
  // The promise: no larger error than constant flows with as many locations.
  Candidate Rival = Constant(Wanted.Locations.value_or(best().Fit.Locations));
  Ceiling = errorOf(Data, Rival, Wanted.Scales);
  if (!Wanted.Locations)
    Most = best().Fit.Locations;
  // Matrices seldom halve the error of a given schedule.
  if (best().Error > Ceiling / tuning::TellingGain)
    admitBent(std::move(Rival));
}

Sizing SizeSearch::conclude() {
  SizedFit &Winner = BySize.at(best().Fit.Locations);
  SizedFit Polished = Winner;
  if (Winner.IsComplete)
    exploitBoundedNoise(Data, Polished, Wanted);
  else
    tighten(Data, Polished, Wanted, Effort::Full);
  if (isCertifiable(Data, Polished.Fit))
    Winner = std::move(Polished);
  Sizing Result{.Tried = Wanted.Locations.value_or(BySize.rbegin()->first),
                .ErrorUnit = std::ranges::min(Wanted.Scales),
                .HasFallenBack = HasDropped && !Winner.IsComplete};
  Result.Why = reaches(Winner)           ? Reason::Reached
               : Wanted.ScalesAreTargets ? Reason::Missed
               : Winner.IsComplete       ? Reason::Complete
               : Wanted.Locations        ? Reason::Given
                                         : Reason::Flat;
  for (auto &[Size, C] : BySize) {
    if (&C == &Winner)
      Result.Chosen = Result.Curve.size();
    C.Largest = errorsOf(Data, C.Fit).Largest;
    Result.Curve.push_back(std::move(C));
  }
  return Result;
}

Sizing chooseSize(const DataSet &Data, const Request &Wanted,
                  const ConstantSearch &Constant, Progress &Bar) {
  SizeSearch Search(Data, Wanted, Bar);
  Search.identify();
  if (Search.isClose())
    Search.divide();
  if (!Search.isSettled())
    Search.approximate(Constant);
  if (!Search.isSettled()) {
    Search.bendConstantFlows(Constant);
    Search.divide();
  }
  return Search.conclude();
}

} // namespace hsynth::identify
