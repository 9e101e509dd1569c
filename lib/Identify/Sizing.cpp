#include "hsynth/Identify/Sizing.h"

#include <cmath>

namespace hsynth::identify {
namespace {

/// Unless the user asks for more.
constexpr size_t MostLocations = 16;
/// How many sizes in a row may fail to pay before a search ends.
constexpr size_t Patience = 2;
/// The share of a range below which an approximation ignores details.
constexpr double Detail = 3e-3;
/// The share of a range by which a location must lower an approximation's
/// error.
constexpr double LocationPrice = 0.01;

class SizeSearch {
public:
  SizeSearch(const DataSet &Data, const Request &Wanted, Progress &Bar)
      : Data(Data), Wanted(Wanted), Bar(Bar),
        Most(Wanted.Locations.value_or(MostLocations)),
        Negligible(Wanted.ScalesAreTargets
                       ? 0
                       : Detail / std::ranges::min(Wanted.Scales)) {}

  void identify(Entries Allowed);
  bool isClose() const {
    return !BySize.empty() &&
           (best().IsComplete || best().Error < 5 * Negligible);
  }
  void divide();
  bool isSettled() const;
  void approximate(const ConstantSearch &Constant);
  void bendConstantFlows(const ConstantSearch &Constant);
  Sizing conclude();

private:
  double scoreOf(const SizedFit &C) const;
  bool reaches(const SizedFit &C) const {
    return Wanted.ScalesAreTargets && C.Error <= 1;
  }
  const SizedFit &best() const;
  bool isPerfect() const {
    return best().IsComplete && !best().DriftsSomewhere;
  }
  bool admit(Candidate D);
  bool admitBent(Candidate D);
  bool admit(const Innovations &Judge, Labelling L);

  const DataSet &Data;
  const Request &Wanted;
  Progress &Bar;
  size_t Most;
  double Negligible, Ceiling = Infinity; ///< Errors, in scales.
  std::map<size_t, SizedFit> BySize;
};

} // namespace

/// Whether the squared errors are at most \p Factor times those of their noise.
static bool isNearNoise(const DataSet &Data, const Errors &Found,
                        double Factor) {
  double Count = Data.size();
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Rounding = Count * std::pow(3 * Resolution, 2);
    bool IsNoise = Found.Squares[V] <= Factor * Found.Roughness[V] &&
                   Found.Squares[V] <= 4 * Count * std::pow(Data.Noise[V], 2);
    if (!IsNoise && Found.Squares[V] > Rounding)
      return false;
  }
  return true;
}

/// Lowers the error of \p C, which must be a least-squares fit if it is
/// complete.
static void tighten(const DataSet &Data, SizedFit &C, const Request &Wanted,
                    Effort How) {
  Errors Found = errorsOf(Data, C.Fit);
  double Error = errorOf(Data, C.Fit, Wanted.Scales);
  State Scales = Wanted.Scales;
  for (size_t V = 0; V < Scales.size(); ++V) {
    // A variable with room to spare is not given up for the others' sake, and
    // no variable's noise can be traded for another's.
    if (Wanted.ScalesAreTargets)
      Scales[V] =
          std::min(Scales[V] * Error, 3 * Found.Largest[V]) + Resolution;
    else if (C.IsComplete)
      Scales[V] = std::sqrt(Found.Squares[V] / Data.size()) + Resolution;
  }
  polish(Data, C.Fit, Scales, Wanted.May, How);
  C.Error = errorOf(Data, C.Fit, Wanted.Scales);
}

/// The share of the values that no parameter of \p D accounts for. A fit that
/// leaves few says little about the system.
static double spareShare(const DataSet &Data, const Candidate &D) {
  double Used = D.countCoefficients() + D.countStays() +
                (Data.Variables - 1) * D.Runs.size();
  return std::max(1 - Used / Data.Values.size(), 0.0);
}

static SizedFit candidateOf(const DataSet &Data, Candidate D) {
  Errors Found = errorsOf(Data, D);
  bool IsSteady = errorOf(Data, D, State(Data.Variables, 1)) <
                  2 * std::ranges::max(Found.Largest) + 1e-4;
  bool IsComplete =
      IsSteady && spareShare(Data, D) > 0 && isNearNoise(Data, Found, 2);
  SizedFit C{std::move(D), 0, IsComplete,
             !isNearNoise(Data, Found, 1.05 + 3 / std::sqrt(Data.size()))};
  double Unlikely = 0.7 + std::sqrt(2 * std::log(Data.Values.size()));
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Variance = Found.Squares[V] / Data.size();
    C.DriftsSomewhere |= Found.Largest[V] > 10 * Resolution &&
                         std::max(Found.Drift[V], Found.Largest[V] / 1.3) >
                             Unlikely * std::sqrt(Variance);
    C.LogVariance += std::log(Variance + Resolution * Resolution);
  }
  return C;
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
      // The mean magnitude is 0.87 deviations if uniform, and 0.80 if normal.
      if (Deviation > Resolution &&
          Reference.Magnitudes[V] > 0.82 * Deviation * Data.size())
        Largest = std::max(Largest, Found.Largest[V] / (1.73 * Deviation));
    }
    return Largest;
  };
  Candidate Keen = C.Fit;
  if (Errors Now = errorsOf(Data, Keen); Excess(Now, Now) < 1.06)
    return;
  fitCandidate(Data, Keen, likelihoodOf(Data, Keen, Wanted.May));
  Errors Reference = errorsOf(Data, Keen);
  Freedom May = Wanted.May;
  May.Transitions = Keen.transitions().size();
  for (double Keenness : {2, 4}) {
    double Before = Excess(errorsOf(Data, C.Fit), Reference);
    if (Before < 1.08)
      return;
    May.Keenness = Keenness;
    settleStays(Data, Keen, May);
    SizedFit Next = C;
    Next.Fit = Keen;
    tighten(Data, Next, Wanted, Effort::Full);
    if (Keen.transitions().size() <= May.Transitions &&
        Excess(errorsOf(Data, Next.Fit), Reference) < 0.95 * Before &&
        Next.Error < 1.02 * C.Error)
      C = std::move(Next);
  }
}

Candidate fitSchedule(const DataSet &Data, Candidate D, const Request &Wanted) {
  addResets(Data, D, /*MaySplit=*/true);
  fitLeastSquares(Data, D, Wanted.May);
  SizedFit C = candidateOf(Data, std::move(D));
  tighten(Data, C, Wanted, Effort::Full);
  return std::move(C.Fit);
}

/// Lower is better. In this order: reaching the targets, leaving only noise,
/// and a small error for the structure spent on it.
double SizeSearch::scoreOf(const SizedFit &C) const {
  const Candidate &D = C.Fit;
  double Structure = D.Locations + D.transitions().size() / 4.0;
  if (reaches(C))
    return -1e6 + D.Locations + 1e-3 * Structure;
  if (C.IsComplete && !C.DriftsSomewhere)
    return -1e5 + Structure;
  if (C.IsComplete) {
    // Bayes' information criterion per sample, and a percent for each location.
    return -1e4 + C.LogVariance + 0.01 * Structure +
           penaltyOf(Data) / Data.size() *
               (D.countCoefficients() + D.countStays() / 2.0);
  }
  if (C.Error > Ceiling * (1 + 1e-6) || D.Locations > Most)
    return 1e3 + std::log(C.Error + 1e-300);
  double Score = std::log(C.Error + 0.1 * Negligible + 1e-300);
  if (Wanted.ScalesAreTargets)
    return Score + 0.01 * Structure;
  if (Wanted.Locations)
    return Score + 0.05 * std::log(D.countStays()) + 0.01 * Structure;
  double Spare = spareShare(Data, D);
  if (Spare == 0)
    return 1e2 + Structure;
  double Share = C.Error / Negligible / Spare + Resolution;
  // Once the error is negligible, halving it is worth a location.
  return Detail * Share +
         1.5 * LocationPrice * Spare * Spare * std::log(std::min(Share, 1.0)) +
         LocationPrice * (Structure + 0.3 * std::log(D.countStays()));
}

const SizedFit &SizeSearch::best() const {
  return std::ranges::min_element(
             BySize, {}, [&](auto &Entry) { return scoreOf(Entry.second); })
      ->second;
}

/// Takes a candidate without defects. Returns whether it is the best so far.
bool SizeSearch::admit(Candidate D) {
  SizedFit C = candidateOf(Data, std::move(D));
  tighten(Data, C, Wanted, C.IsComplete ? Effort::Full : Effort::Quick);
  if (Wanted.ScalesAreTargets && !C.IsComplete && C.Error > 1 && C.Error < 1.5)
    tighten(Data, C, Wanted, Effort::Full);
  if (C.Fit.transitions().size() > Wanted.May.Transitions)
    return false;
  bool IsBest = BySize.empty() || scoreOf(C) < scoreOf(best());
  auto [It, IsNew] = BySize.try_emplace(C.Fit.Locations, C);
  if (scoreOf(C) < scoreOf(It->second))
    It->second = std::move(C);
  return IsBest;
}

bool SizeSearch::admit(const Innovations &Judge, Labelling L) {
  limitTransitions(Judge, L, Wanted.May.Transitions);
  Candidate D = candidateFrom(Judge, L);
  D.compact();
  addResets(Judge.Data, D, /*MaySplit=*/Wanted.May.Transitions == SIZE_MAX);
  bool Pays = false;
  if (Candidate Shared = D; &Judge.Data == &Data && shareResets(Shared)) {
    fitLeastSquares(Data, Shared, Wanted.May);
    Pays = admit(std::move(Shared));
    if (Pays && isPerfect())
      return true;
  }
  fitLeastSquares(Data, D, Wanted.May);
  return admit(std::move(D)) || Pays;
}

static bool isCoupled(const ParametricMap &Flow, size_t Row) {
  for (size_t J = 0; J < Flow.size(); ++J)
    if (J != Row && Flow.isFree(Row, J))
      return true;
  return false;
}

/// Looks for the size that leaves only noise.
void SizeSearch::identify(Entries Allowed) {
  // Where a location is missing, adding it saves more of the cost than this.
  constexpr double Telling = 0.15;
  Innovations Judge(Data, Allowed);
  Labelling L = labelAsOne(Judge);
  for (size_t Failures = 0, Lulls = 0;
       Failures < Patience && Lulls <= Patience;) {
    Bar.update(0.3 * L.Flows.size() / Most);
    bool IsLast = L.Flows.size() >= Most;
    Growth Next = IsLast ? Growth() : grow(Judge, L);
    if (Next.Saving >= Telling) {
      Lulls = 0;
    } else if (!Judge.explainsNearlyAll() && (IsLast || Next.Saving > 0)) {
      ++Lulls;
    } else {
      double Before = BySize.empty() ? Infinity : best().Error;
      Labelling Plain = L;
      bool Pays = dropWeakCouplings(Judge, Plain) && admit(Judge, Plain);
      if (!Pays || !best().IsComplete)
        Pays |= admit(Judge, L);
      if (Pays && isPerfect())
        return;
      Pays = Pays && (best().IsComplete || best().Error < Before / 2);
      Failures = Pays ? 0 : Failures + 1;
    }
    if (Next.Saving == 0)
      break;
    L = std::move(Next.Larger);
    sharpen(Judge, L);
  }
  // Where most variables move on their own, the few couplings may be what has
  // hidden the difference between two locations.
  size_t Coupled = 0;
  for (const ParametricMap &Flow : L.Flows)
    for (size_t V = 0; V < Data.Variables; ++V)
      Coupled += isCoupled(Flow, V);
  if (Allowed == Entries::All && Coupled > 0 &&
      3 * Coupled < L.Flows.size() * Data.Variables && !BySize.empty() &&
      !best().IsComplete)
    identify(Entries::Diagonal);
}

/// Divides locations of the best candidate while that pays.
void SizeSearch::divide() {
  if (isPerfect() || reaches(best()))
    return;
  Candidate D = best().Fit;
  fitCandidate(Data, D, likelihoodOf(Data, D, Wanted.May));
  size_t Fewest = D.Locations;
  for (size_t Failures = 0; Failures < Patience && D.Locations < Most &&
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
  return best().IsComplete ||
         best().Error < Negligible / 3 * spareShare(Data, best().Fit);
}

void SizeSearch::approximate(const ConstantSearch &Constant) {
  // Labels with far more stays than straight lines need are following noise.
  size_t MostStays = SIZE_MAX;
  if (BySize.empty() || !reaches(best())) {
    Candidate Lines = Constant(std::nullopt);
    if (Lines.Locations > 1)
      MostStays = 3 * Lines.countStays();
    if (Lines.Locations <= Most)
      admitBent(std::move(Lines));
  }
  State Levels(Data.Variables, Detail);
  for (size_t V = 0; V < Levels.size() && Wanted.ScalesAreTargets; ++V)
    Levels[V] = std::min(Detail, Wanted.Scales[V] / 8);
  DataSet Blurred = Data.blurred(Levels);
  Innovations Judge(Blurred, Wanted.May.entries());
  Labelling L = labelAsOne(Judge);
  bool IsFree = !Wanted.Locations && !Wanted.ScalesAreTargets;
  double Least = Infinity;
  for (size_t Failures = 0; Failures < Patience + 1;) {
    size_t Size = L.Flows.size();
    Bar.update(0.3 + 0.5 * Size / Most);
    if (!BySize.empty() && reaches(best()) && best().Fit.Locations <= Size)
      return;
    if (Size > 1 && candidateFrom(Judge, L).countStays() > MostStays)
      return;
    // No error could make up for so many locations.
    if (IsFree && !BySize.empty() &&
        LocationPrice * (1.25 * Size + 2) > scoreOf(best()))
      return;
    Growth Next = Size >= Most ? Growth() : grow(Judge, L);
    if (IsFree || Wanted.ScalesAreTargets || Next.Saving == 0 ||
        Size + Patience >= Most) {
      admit(Judge, L);
      auto Own = BySize.find(Size);
      double Score = Own == BySize.end() ? Infinity : scoreOf(Own->second);
      Failures = Score < Least ? 0 : Failures + 1;
      Least = std::min(Least, Score);
    }
    if (Next.Saving == 0)
      return;
    L = std::move(Next.Larger);
    sharpen(Judge, L);
  }
}

/// Constant flows are affine too, and their search aims at the largest error
/// from the start. What it finds can only get better with matrices.
bool SizeSearch::admitBent(Candidate D) {
  if (Wanted.May.Matrices)
    bend(Data, D, Wanted.Scales, Wanted.May);
  return admit(std::move(D));
}

/// Tries constant flows with the sizes that could still change the choice.
void SizeSearch::bendConstantFlows(const ConstantSearch &Constant) {
  if (BySize.empty())
    admitBent(Constant(Wanted.Locations));
  Bar.update(0.9);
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
  if (best().Error > Ceiling / 2)
    admitBent(std::move(Rival));
}

Sizing SizeSearch::conclude() {
  SizedFit &Winner = BySize.at(best().Fit.Locations);
  if (Winner.IsComplete)
    exploitBoundedNoise(Data, Winner, Wanted);
  else
    tighten(Data, Winner, Wanted, Effort::Full);
  Sizing Result;
  Result.Why = reaches(Winner)           ? Reason::Reached
               : Wanted.ScalesAreTargets ? Reason::Missed
               : Winner.IsComplete       ? Reason::Complete
               : Wanted.Locations        ? Reason::Given
                                         : Reason::Flat;
  for (auto &[Size, C] : BySize) {
    if (&C == &Winner)
      Result.Chosen = Result.Curve.size();
    Result.Curve.push_back(std::move(C));
  }
  return Result;
}

Sizing chooseSize(const DataSet &Data, const Request &Wanted,
                  const ConstantSearch &Constant, Progress &Bar) {
  SizeSearch Search(Data, Wanted, Bar);
  Search.identify(Wanted.May.entries());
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
