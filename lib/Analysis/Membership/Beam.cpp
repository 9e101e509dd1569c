// The beam search over sequences of transitions.

#include "SwitchingFilter.h"

#include <cmath>

namespace hsynth::search {
namespace {

/// In the sum of squares: the price of a switch, and how far behind the best
/// plan another may be when it switches, and at any time.
constexpr double SwitchPrice = 6, SwitchLag = 24, LongestLag = 150;

class Beam {
public:
  Beam(const Problem &P, const Effort &How)
      : P(P), How(How), Filter(P, P.units(How.Noise, 1e-6)),
        Swept(Box::nothing(P.Bounds.size())) {}

  Plan search(const std::vector<float> &Weights);

private:
  /// A stay of one or more hypotheses. The first stays come first, in the order
  /// of the problem's starts.
  struct Record {
    size_t Parent;
    PlannedStay Stay;
    /// The time of the last switch but two, as it was known by then.
    double Hindsight;
  };

  void offer(Hypothesis H, size_t Sample, double Weight);
  std::vector<Hypothesis> branch(const std::vector<Hypothesis> &From,
                                 size_t Sample, double Weight, double Lag);
  void select();
  void forget();
  bool misses(const Hypothesis &H, size_t Sample) const;
  Plan planOf(const Hypothesis &H) const;

  const Problem &P;
  Effort How;
  SwitchingFilter Filter;
  Box Swept;
  std::vector<Hypothesis> Alive, Offers;
  std::vector<Record> History;
  double Best = 0; ///< The least rank among the offers.
};

bool ranksBefore(const Hypothesis &A, const Hypothesis &B) {
  return A.rank() < B.rank();
}

void Beam::offer(Hypothesis H, size_t Sample, double Weight) {
  Filter.follow(H, Sample, Weight);
  if (!std::isfinite(H.rank()))
    return;
  Best = std::min(Best, H.rank());
  Offers.push_back(std::move(H));
}

/// Offers what one more switch before \p Sample makes of each hypothesis, and
/// returns the best as they are at that switch.
std::vector<Hypothesis> Beam::branch(const std::vector<Hypothesis> &From,
                                     size_t Sample, double Weight, double Lag) {
  std::vector<Hypothesis> Switched;
  double Start = P.Samples.Times[Sample - 1];
  for (const Hypothesis &H : From) {
    if (H.Cost + SwitchPrice > Best + Lag)
      continue;
    Filter.sweep(H, Sample, Swept);
    auto Try = [&](uint32_t Via, const Slabs &Gate, bool AtStep) {
      if (H.Cost + SwitchPrice + Filter.distance(H, Swept, Gate) > Best + Lag)
        return;
      Hypothesis Next = Filter.take(H, Via, Sample, AtStep);
      Next.Cost += SwitchPrice;
      if (!(Next.Cost <= Best + Lag) || std::isinf(Next.Cost))
        return;
      const double *Entry = Next.Estimate.mean();
      PlannedStay Stay{Next.Location, static_cast<int32_t>(Via), Start, Sample,
                       State(Entry, Entry + P.Variables)};
      Stay.confineToInputs(P, AtStep);
      Next.Past = History.size();
      History.push_back({H.Past, std::move(Stay), Filter.previousSwitch(H)});
      offer(Next, Sample, Weight);
      Switched.push_back(std::move(Next));
    };
    for (uint32_t Via : P.Exits[H.Location]) {
      const Problem::Way &W = P.Ways[Via];
      if (W.stepsAt(Start) && H.Time == Filter.timeOf(Sample - 1))
        Try(Via, *W.StepGate, /*AtStep=*/true);
      if (W.Gate)
        Try(Via, *W.Gate, /*AtStep=*/false);
    }
  }
  std::ranges::stable_sort(Switched, ranksBefore);
  Switched.resize(std::min(Switched.size(), How.Width));
  return Switched;
}

/// Keeps the best offers, but not too many of one kind.
void Beam::select() {
  std::ranges::stable_sort(Offers, ranksBefore);
  // While even the best plan fits badly, being behind it says little.
  double Limit = Best + LongestLag + 20 * std::max(Best - Alive[0].rank(), 0.0);
  Alive.clear();
  for (Hypothesis &H : Offers) {
    if (H.rank() > Limit || Alive.size() == How.Width)
      break;
    size_t Rivals = 0;
    for (const Hypothesis &Better : Alive)
      if (Better.Location == H.Location)
        Rivals += Filter.areAlike(Better, H) ? How.Width : 1;
    if (Rivals < How.Width / 3)
      Alive.push_back(std::move(H));
  }
  Offers.clear();
}

/// Drops the records that no hypothesis leads back to.
void Beam::forget() {
  std::vector<size_t> Index(History.size(), 0);
  for (const Hypothesis &H : Alive)
    Index[H.Past] = 1;
  for (size_t I = History.size(); I-- > 0;)
    Index[History[I].Parent] |= Index[I];
  size_t Kept = 0;
  for (size_t I = 0; I < History.size(); ++I)
    if (Index[I] || I < P.Starts.size()) {
      Index[I] = Kept;
      History[I].Parent = Index[History[I].Parent];
      std::swap(History[Kept++], History[I]);
    }
  History.resize(Kept);
  for (Hypothesis &H : Alive)
    H.Past = Index[H.Past];
}

bool Beam::misses(const Hypothesis &H, size_t Sample) const {
  for (size_t V = 0; V < P.Variables; ++V)
    if (std::abs(H.Estimate.mean()[V] - P.sample(V, Sample)) >
        1.5 * P.Bounds[V] + 1e-6 * P.Ranges[V])
      return true;
  return false;
}

Plan Beam::planOf(const Hypothesis &H) const {
  Plan Route{H.Past, {}, {}};
  double Time = Filter.lastSwitch(H), Earlier = Filter.previousSwitch(H);
  for (; Route.Start >= P.Starts.size();
       Route.Start = History[Route.Start].Parent) {
    const Record &R = History[Route.Start];
    Route.Stays.push_back(R.Stay);
    Route.Stays.back().From = std::clamp(
        P.Samples.Times[0] + Time, P.Samples.Times[R.Stay.FirstSample - 1],
        P.Samples.Times[R.Stay.FirstSample]);
    Time = Earlier;
    Earlier = R.Hindsight;
  }
  Route.Stays.push_back(History[Route.Start].Stay);
  std::ranges::reverse(Route.Stays);
  Route.tidy(P);
  return Route;
}

Plan Beam::search(const std::vector<float> &Weights) {
  for (const InitialSet &Start : P.Starts) {
    Hypothesis H = Filter.begin(Start);
    H.Past = History.size();
    const double *X = H.Estimate.mean();
    History.push_back({H.Past,
                       {Start.Location, NoIndex, P.Samples.Times[0], 0,
                        State(X, X + P.Variables)},
                       0});
    Alive.push_back(std::move(H));
  }
  std::ranges::stable_sort(Alive, ranksBefore);

  std::optional<size_t> Doubt;
  size_t Crowded = 4096, Missed = 0;
  for (size_t K = 1; K < P.Samples.size() && !Alive.empty(); ++K) {
    Best = Infinity;
    for (const Hypothesis &H : Alive)
      offer(H, K, Weights[K]);
    // A second switch is tried only where it could take the lead at once.
    std::vector<Hypothesis> Switched = branch(Alive, K, Weights[K], SwitchLag);
    for (size_t Depth = 1; Depth < How.Depth; ++Depth)
      Switched = branch(Switched, K, Weights[K], How.Depth > 2 ? SwitchLag : 0);
    select();
    if (Alive.empty() || misses(Alive[0], K)) {
      Doubt = Doubt.value_or(K);
      // Chasing samples that are out of reach takes long and leads nowhere.
      if (++Missed > 32 + (K - *Doubt) / 4)
        Alive.clear();
    }
    if (History.size() > Crowded) {
      forget();
      Crowded = std::max(Crowded, 2 * History.size());
    }
  }
  Plan Route = Alive.empty() ? Plan() : planOf(Alive[0]);
  Route.Doubt = Doubt;
  return Route;
}

} // namespace

Plan proposePlan(const Problem &P, const Effort &How,
                 const std::vector<float> &Weights) {
  return Beam(P, How).search(Weights);
}

} // namespace hsynth::search
