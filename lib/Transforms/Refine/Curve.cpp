#include "Curve.h"

#include "Starts.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {
namespace {

/// A step of the fit takes time in the square of the slopes' number.
constexpr size_t MostLocations = 48, MostSlopes = 256;

class Grower {
public:
  explicit Grower(const Search &Local)
      : Local(Local), Data(Local.Data), Wanted(Local.Scores.Wanted),
        Shapes(drawOutlines(Data)) {
    Latest = Local.fit(groupPieces(Shapes.front(), Data, 1));
    Result.Points.push_back(Local.fit(Latest, Effort::Full));
  }

  /// Looks for a sketch with at most \p Size locations that beats the last.
  void grow(size_t Size, bool Thorough, const std::optional<Sketch> &Hint) {
    std::vector<Move> Moves = successors(Latest);
    for (const Outline *Shape : outlinesNear(Latest.Error, Thorough ? 8 : 3))
      Moves.emplace_back([this, Shape, Size] {
        return Local.develop(groupPieces(*Shape, Data, Size));
      });
    if (Hint)
      Moves.emplace_back([&] { return Local.develop(*Hint); });
    std::vector<Sketch> Ranked = Local.rank(Moves);
    Moves.clear();
    Ranked.resize(std::min<size_t>(Ranked.size(), Thorough ? 4 : 1));
    for (const Sketch &S : Ranked)
      Moves.emplace_back([&] { return Local.improve(S, Thorough ? 5 : 3); });
    Sketch Best = std::move(Local.rank(Moves).front());
    for (int Round = 0; Thorough && Round < 3 && exchange(Best); ++Round)
      Best = Local.improve(std::move(Best), 3);

    Result.Tried = std::max(Result.Tried, Size);
    if (Local.Scores.score(Best) == Infinity)
      return;
    Latest = Best;
    Local.keepBetter(Best, Local.fit(Best, Effort::Full));
    record(std::move(Best));
  }

  /// The number of groups beyond Result.Tried, if any, at which the cost of
  /// grouping the pieces collapses.
  std::optional<size_t> findCollapse(size_t Most) const {
    std::optional<size_t> Size;
    double Steepest = 2.5;
    for (const Outline *Shape : outlinesNear(Latest.Error / 2, 3)) {
      size_t Limit = std::min(Most, Shape->Pieces.size() / 3);
      if (Limit <= Result.Tried)
        continue;
      std::vector<double> Costs = groupingCosts(*Shape, Data.Width, Limit);
      for (size_t K = Result.Tried + 1; K <= Limit; ++K)
        if (Costs[K - 2] > Steepest * Costs[K - 1]) {
          Steepest = Costs[K - 2] / Costs[K - 1];
          Size = K;
        }
    }
    return Size;
  }

  Curve Result;

private:
  void record(Sketch S) {
    auto &Points = Result.Points;
    if (!(Local.Scores.score(S) < Local.Scores.score(Points.back())))
      return;
    while (!Points.empty() && Points.back().locations() >= S.locations())
      Points.pop_back();
    Points.push_back(std::move(S));
  }

  /// At most \p Count outlines with about the detail that it takes to get below
  /// \p Error.
  std::vector<const Outline *> outlinesNear(double Error, size_t Count) const {
    double Least = 0.4 * Local.Scores.chords(Error);
    double Most = std::min(1.5 * Local.Scores.chords(Error / 3),
                           2.0 * Wanted.Switches + 2 * Data.runs());
    std::vector<const Outline *> Near, Picked;
    for (const Outline &Shape : Shapes)
      if (Shape.Pieces.size() <= Most || Near.empty()) {
        if (!Near.empty() && Near.back()->Pieces.size() < Least)
          Near.clear();
        Near.push_back(&Shape);
      }
    Count = std::min(Count, Near.size());
    for (size_t I = 0; I < Count; ++I)
      Picked.push_back(Near[(2 * I + 1) * Near.size() / (2 * Count)]);
    return Picked;
  }

  /// Ways to give \p S one more location.
  std::vector<Move> successors(const Sketch &S) const {
    return {[&] { return Local.develop(splitLocation(S, Data)); },
            [&] {
              const Outline &Shape = *outlinesNear(S.Error, 2).back();
              return Local.addLocation(S, missingSlope(S, Shape, Data));
            }};
  }

  /// Tries to give up a location of \p S for a better one.
  bool exchange(Sketch &S) const {
    if (S.locations() < 3 || S.Error == Infinity)
      return false;
    std::vector<Move> Moves;
    for (size_t L = 0; L < S.locations(); ++L)
      Moves.emplace_back([&, L] { return Local.removeLocation(S, L); });
    std::vector<Sketch> Smaller = Local.rank(Moves);
    Moves = {[&] { return Smaller.front(); }};
    for (const Sketch &Start : std::span(Smaller).first(3))
      if (Start.Error < Infinity)
        std::ranges::move(successors(Start), std::back_inserter(Moves));
    return Local.keepBetter(S, std::move(Local.rank(Moves).front()));
  }

  const Search &Local;
  const Samples &Data;
  const Goal &Wanted;
  std::vector<Outline> Shapes;
  Sketch Latest; ///< Fitted like the sketches that it is compared with.
};

/// The error, raised for the share of the values that went into parameters.
double honestError(const Sketch &S, const Samples &Data) {
  double Values = Data.Values.size();
  double Free = Values - S.Slopes.size() - S.Initials.size() - S.switches();
  return std::max(S.Error, ExactError) * Values / std::max(Free, 1e-9);
}

void chooseFreely(Curve &C, const Samples &Data) {
  auto Cost = [&](const Sketch &S) {
    return honestError(S, Data) +
           LocationWorth * (S.locations() + S.transitions() / 4.0);
  };
  C.Chosen = std::ranges::min_element(C.Points, {}, Cost) - C.Points.begin();
  C.Why = Reason::Flat;
  // On a smooth curve the error falls with the square of the locations at most.
  auto Steep = [&](const Sketch &S) {
    return honestError(S, Data) * std::pow(S.locations(), 3);
  };
  for (size_t I = C.Chosen + 1; I < C.Points.size(); ++I)
    if (Steep(C.Points[I]) < 0.8 * Steep(C.Points[C.Chosen])) {
      C.Chosen = I;
      C.Why = Reason::Drop;
    }
  if (C.Points[C.Chosen].Error <= ExactError)
    C.Why = Reason::Exact;
}

/// Makes the choice, and returns the largest size that could still change it.
size_t choose(Curve &C, const Search &Local) {
  const Goal &Wanted = Local.Scores.Wanted;
  C.Chosen = C.Points.size() - 1;
  if (Wanted.Target > 0) {
    C.Why = Reason::Missed;
    for (size_t I = 0; I < C.Points.size(); ++I) {
      const Sketch &S = C.Points[I];
      if (S.Error > Wanted.Target)
        continue;
      bool Calm = Wanted.Desperate || !Local.Scores.switchesRapidly(S);
      if (Calm || C.Why == Reason::Missed)
        C.Chosen = I;
      C.Why = Reason::Reached;
      if (Calm)
        return 0;
    }
    if (C.Why == Reason::Missed)
      C.Chosen = std::ranges::min_element(C.Points, {}, &Sketch::Error) -
                 C.Points.begin();
  } else if (Wanted.Locations) {
    C.Why = C.Points.back().Error <= ExactError ? Reason::Exact : Reason::Given;
  } else {
    chooseFreely(C, Local.Data);
  }
  if (C.Points.back().Error <= ExactError)
    return 0;
  if (Wanted.Locations && C.Why != Reason::Reached)
    return SIZE_MAX;
  size_t Size = C.Points[C.Chosen].locations();
  return Size + std::max<size_t>(Size / 2, 4);
}

} // namespace

Curve traceCurve(const Search &Local, const std::optional<Sketch> &Hint,
                 const std::function<void(double)> &Report) {
  const Goal &Wanted = Local.Scores.Wanted;
  size_t Most = std::min({Wanted.Locations.value_or(SIZE_MAX), MostLocations,
                          MostSlopes / Local.Data.Width});
  if (Wanted.Transitions == 0 || Wanted.Switches == 0)
    Most = std::min(Most, Local.Data.runs());

  Grower Sizes(Local);
  Curve &C = Sizes.Result;
  for (size_t Last = 0; C.Tried < (Last = std::min(Most, choose(C, Local)));) {
    Report(static_cast<double>(C.Tried) / Last);
    size_t Size = std::min(Most, C.Tried + std::max<size_t>(C.Tried / 5, 1));
    bool Final = Wanted.Locations && Size == Most;
    bool Fits = Final && Hint && Hint->locations() <= Size;
    Sizes.grow(Size, Final, Fits ? Hint : std::nullopt);
  }
  if (!Wanted.Locations && C.Why == Reason::Flat)
    if (std::optional<size_t> Size = Sizes.findCollapse(Most)) {
      Sizes.grow(*Size, true, std::nullopt);
      choose(C, Local);
    }
  return std::move(C);
}

} // namespace hsynth::refine
