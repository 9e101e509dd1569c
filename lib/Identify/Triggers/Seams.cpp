#include "Seams.h"

#include "Planes.h"
#include "Rigid.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <set>

namespace hsynth::identify {
namespace {

/// Its plane holds in the location Inside, and not in Outside.
struct Seam {
  uint32_t Outside = 0, Inside = 0;
  Plane Between;
};

} // namespace

/// Where the row in which the flows differ most is the same for both, without
/// its faint terms. Nothing if they differ by a constant.
static std::optional<Plane> seamOf(const ParametricMap &First,
                                   const ParametricMap &Second) {
  Plane Best;
  double Most = 0, Largest = 0;
  for (size_t Row = 0; Row < First.size(); ++Row) {
    Plane P{State(First.width() + 1), First.Map.B[Row] - Second.Map.B[Row]};
    double Size = 0;
    for (size_t J = 0; J < First.width(); ++J) {
      P.Normal[J] = First.entry(Row, J) - Second.entry(Row, J);
      Size = std::max(Size, std::abs(P.Normal[J]));
    }
    if (double Whole = Size + std::abs(P.Offset); Whole > Most)
      std::tie(Most, Largest, Best) = std::tuple(Whole, Size, std::move(P));
  }
  if (!std::isnormal(Largest))
    return std::nullopt;
  for (double &Entry : Best.Normal)
    Entry =
        std::abs(Entry) < tuning::FaintSeamTerm * Largest ? 0 : Entry / Largest;
  Best.Offset /= Largest;
  return Best;
}

/// The share of the samples of \p Stays at which \p P holds.
static double shareInside(const DataSet &Data, const Plane &P,
                          std::span<const Span> Stays) {
  State Node(Data.Width + 1);
  double Inside = 0, Count = 0;
  for (Span Stay : Stays) {
    for (size_t K = Stay.Begin; K < Stay.End; ++K, ++Count) {
      std::copy_n(Data.at(K), Data.Width, Node.begin());
      Inside += P.at(Node.data()) <= 0;
    }
  }
  return Inside / Count;
}

/// Those of the transitions of \p D that lie between the samples of their two
/// locations.
static std::vector<Seam> findSeams(const DataSet &Data, const Candidate &D) {
  std::set<std::pair<uint32_t, uint32_t>> Pairs;
  for (auto [Key, Uses] : D.transitions())
    Pairs.insert(std::minmax(std::get<0>(Key), std::get<1>(Key)));
  std::vector<std::vector<Span>> Stays = D.samplesByLocation();
  std::vector<Seam> Seams;
  for (auto [First, Second] : Pairs) {
    std::optional<Plane> P = seamOf(D.Maps[First], D.Maps[Second]);
    if (!P)
      continue;
    double OfFirst = shareInside(Data, *P, Stays[First]),
           OfSecond = shareInside(Data, *P, Stays[Second]);
    if (!(std::abs(OfFirst - OfSecond) >= tuning::SeamSeparation))
      continue;
    Seams.push_back({First, Second, OfSecond > OfFirst ? *P : P->flipped()});
  }
  return Seams;
}

/// Gives the stays of locations without a seam to their neighbours: labels add
/// such locations where the flows nearly agree. False if there were none.
static bool dropSeamless(Candidate &D, std::span<const Seam> Seams) {
  std::set<uint32_t> Reached;
  for (const Seam &S : Seams)
    Reached.insert({S.Outside, S.Inside});
  if (Reached.size() == D.Locations)
    return false;
  for (Run &R : D.Runs) {
    uint32_t Last = *Reached.begin();
    for (Stay &S : R.Stays)
      Last = S.Location = Reached.contains(S.Location) ? S.Location : Last;
    R.join();
  }
  D.compact();
  return true;
}

/// A rule for each way across a seam. An input's step can also carry the point
/// across two, and those rules come first.
static std::vector<SwitchingRule> rulesAcross(std::span<const Seam> Seams) {
  std::vector<SwitchingRule> Single, Rules;
  for (uint32_t I = 0; I < Seams.size(); ++I) {
    Single.push_back({Seams[I].Outside, Seams[I].Inside, NoIndex, {{I, 1}}});
    Single.push_back({Seams[I].Inside, Seams[I].Outside, NoIndex, {{I, -1}}});
  }
  auto PlaneOf = [&](const SwitchingRule &Rule) {
    const Plane &P = Seams[Rule.When[0].Surface].Between;
    return Rule.When[0].Sign < 0 ? P.flipped() : P;
  };
  for (const SwitchingRule &First : Single) {
    for (const SwitchingRule &Second : Single) {
      if (First.Target != Second.Source || Second.Target == First.Source)
        continue;
      Rules.push_back({First.Source, Second.Target, NoIndex, Second.When});
      if (!PlaneOf(First).isParallelTo(PlaneOf(Second)))
        Rules.back().When.push_back(First.When[0]);
    }
  }
  Rules.insert(Rules.end(), Single.begin(), Single.end());
  return Rules;
}

/// Gives \p D the rules of its seams, and the stays that they lead to.
static bool followSeams(const DataSet &Data, Candidate &D) {
  forgetTriggers(D);
  std::vector<Seam> Seams = findSeams(Data, D);
  while (!Seams.empty() && dropSeamless(D, Seams))
    Seams = findSeams(Data, D);
  if (Seams.empty())
    return false;
  D.Modes.resize(D.Locations);
  std::iota(D.Modes.begin(), D.Modes.end(), 0);
  for (const Seam &S : Seams)
    D.Surfaces.push_back(surfaceOf(Data, S.Between));
  D.Rules = rulesAcross(Seams);
  for (Run &R : D.Runs) {
    R.Stays.resize(1);
    Stay &First = R.Stays[0];
    State Node = First.Entry;
    Node.push_back(0);
    for (const SwitchingRule &Rule : D.Rules)
      if (Rule.Source == First.Location &&
          contains(regionOf(D, Rule), Node.data()))
        First.Location = Rule.Target;
    First.Mode = First.Location;
  }
  return runFreely(Data, D);
}

static void dropUnusedRules(Candidate &D) {
  std::vector<int32_t *> Uses;
  std::map<int32_t, int32_t> Numbers;
  for (Run &R : D.Runs)
    for (Stay &S : R.Stays)
      for (int32_t *Rule : {&S.Rule, &S.Detour})
        if (*Rule != NoIndex)
          Numbers[*Uses.emplace_back(Rule)] = 0;
  std::vector<SwitchingRule> Kept;
  for (auto &[Old, New] : Numbers) {
    New = static_cast<int32_t>(Kept.size());
    Kept.push_back(std::move(D.Rules[Old]));
  }
  for (int32_t *Rule : Uses)
    *Rule = Numbers[*Rule];
  D.Rules = std::move(Kept);
}

std::optional<Candidate> withSeams(const DataSet &Data, Candidate D,
                                   const Objective &Goal) {
  if (D.Maps.size() > D.Locations || !Data.Monomials.empty())
    return std::nullopt;
  // To first order no switching time matters, so the flows are fitted alone.
  Objective Fixed = Goal;
  Fixed.MoveSwitches = false;
  std::optional<Candidate> Best;
  double Least = Infinity;
  for (int Round = 0; Round < tuning::SeamRounds && followSeams(Data, D);
       ++Round) {
    double Cost = squaresOf(Data, D, Goal);
    HSYNTH_DEBUG(Triggers, "{} seams give {} stays and cost {:.1f}",
                 D.Surfaces.size(), D.countStays(), Cost);
    bool Pays = Cost < (1 - tuning::RoughGain) * Least;
    if (Cost < Least)
      std::tie(Least, Best) = std::pair(Cost, D);
    if (!Pays)
      break;
    forgetTriggers(D);
    fitCandidate(Data, D, Fixed);
    connect(Data, D);
  }
  if (!Best)
    return std::nullopt;
  size_t Surfaces = Best->Surfaces.size();
  // No seam is taken to be less certain than a single sample.
  double Squares = std::ranges::max(errorsOf(Data, *Best).Squares);
  Best->SurfaceErrors.assign(Surfaces, std::sqrt(Squares / Data.size()));
  Best = madeRigid(Data, std::move(*Best), Goal, {.Scatter = State(Surfaces)});
  dropUnusedRules(*Best);
  return Best;
}

} // namespace hsynth::identify
