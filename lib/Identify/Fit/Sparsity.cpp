// Chooses the entries of flows and resets that the data supports.
//
// With every entry free, the cost is expanded to a quadratic. Entries are then
// fixed one at a time, the cheapest first, while that costs less than the
// penalty. A fit with the entries that are left has to confirm the choice.

#include "hsynth/Identify/Fit.h"

#include "hsynth/Identify/Tuning.h"

#include <cmath>
#include <numeric>

namespace hsynth::identify {
namespace {

/// Where the data cannot tell entries apart, the earlier kinds go first. For a
/// reset that leaves, in this order of preference: no change, a constant, a
/// factor, a shift, both, and terms in other variables.
enum class Tier { Untouched, Cubic, Quadratic, Coupling, Forgets, Offset, Own };

/// The claim that an entry of the user's equations has a plain value.
struct Plainness {
  size_t MapIndex, Row, Column;
  double Value;
  Tier Kind;
  bool Holds; ///< Whether the entry is fixed at this value already.
  /// The same as an equation in the step of the free entries.
  std::vector<LinearTerm> Terms;
  double Change;
};

} // namespace

void freeOwnTerms(const DataSet &Data, Candidate &D, const Freedom &May) {
  for (ParametricMap &Flow : std::span(D.Maps).first(D.Locations)) {
    for (size_t V = 0; V < Flow.size(); ++V) {
      if (Data.derivativeOf(V))
        continue;
      Flow.setFree(V, Data.Width);
      Flow.setFree(V, V, May.Matrices);
      for (size_t J = V; J >= Data.Variables;) {
        J = Data.Hidden[J - Data.Variables].Parent;
        Flow.setFree(V, J);
      }
    }
  }
}

static void freeEntries(const DataSet &Data, Candidate &D, const Freedom &May) {
  bool TriesTerms =
      Data.Monomials.size() * Data.Variables <= tuning::MostTermsToTry;
  for (ParametricMap &L : D.Maps) {
    for (size_t I = 0; I < Data.States; ++I) {
      // That a hidden state is a derivative is what fixes its coordinates.
      if (L.isFlow() ? Data.derivativeOf(I).has_value()
                     : L.Kind == MapKind::HiddenReset && I < Data.Variables)
        continue;
      L.setFree(I, Data.Width);
      for (size_t J = 0; J < L.columns() && (L.isReset() || May.Matrices); ++J)
        if (J > Data.Width
                ? TriesTerms
                : I == J || Data.States <= tuning::MostVariablesToCouple)
          L.setFree(I, J);
    }
  }
}

static std::vector<Plainness>
claimsAbout(const DataSet &Data, const Candidate &D, const Candidate &Full) {
  size_t N = Data.Width, Column = 0;
  std::vector<Plainness> Claims;
  for (size_t I = 0; I < D.Maps.size(); ++I) {
    const ParametricMap &L = D.Maps[I];
    std::vector<LinearTerm> OffsetTerms;
    for (auto [Row, J, Shift] : Full.Maps[I].directions(Data)) {
      bool IsFixed = !L.isFree(Row, J);
      bool IsUntouched = IsFixed && L.isReset() && L.Map.A[Row][Row] == 1 &&
                         !L.isFree(Row, Row) && !L.isFree(Row, N);
      if (J == N) {
        OffsetTerms.push_back({Column++, 1});
        Claims.push_back({I, Row, J, 0,
                          IsUntouched ? Tier::Untouched : Tier::Offset, IsFixed,
                          std::move(OffsetTerms), -L.userOffset(Data, Row)});
        OffsetTerms.clear();
        continue;
      }
      double Now = L.entry(Row, J);
      auto Claim = [&](double Value, Tier Kind) {
        bool Holds = IsFixed && Value == Now;
        if (Holds && IsUntouched)
          Kind = Tier::Untouched;
        Claims.push_back(
            {I, Row, J, Value, Kind, Holds, {{Column, 1}}, Value - Now});
      };
      if (J > N) {
        const std::vector<uint32_t> &Powers = Data.Monomials[J - N - 1];
        Claim(0, std::reduce(Powers.begin(), Powers.end()) > 2
                     ? Tier::Cubic
                     : Tier::Quadratic);
        ++Column;
        continue;
      }
      Claim(0, J != Row      ? Tier::Coupling
               : L.isReset() ? Tier::Forgets
                             : Tier::Own);
      if (J == Row && L.isReset())
        Claim(1, Tier::Own);
      OffsetTerms.push_back({Column++, -Data.Centres[J]});
    }
  }
  return Claims;
}

/// The claims that cost less than \p Penalty each, imposed on \p Fit.
static std::vector<Plainness> accept(std::vector<Plainness> Claims,
                                     ConstrainedMinimum &Fit, double Penalty) {
  std::vector<Plainness> Accepted;
  for (Tier Kind : {Tier::Untouched, Tier::Cubic, Tier::Quadratic,
                    Tier::Coupling, Tier::Forgets, Tier::Offset, Tier::Own}) {
    for (;;) {
      const Plainness *Cheapest = nullptr;
      for (bool Holds : {true, false}) {
        double Least = Cheapest ? 0 : Penalty;
        for (const Plainness &C : Claims) {
          if (C.Kind != Kind || C.Holds != Holds || Least == 0)
            continue;
          if (double Cost = Fit.costOf(C.Terms, C.Change); Cost < Least) {
            Least = Cost;
            Cheapest = &C;
          }
        }
      }
      if (!Cheapest)
        break;
      const Plainness &Done = Accepted.emplace_back(*Cheapest);
      Fit.impose(Done.Terms, Done.Change);
      std::erase_if(Claims, [&](const Plainness &C) {
        return std::tie(C.MapIndex, C.Row, C.Column) ==
               std::tie(Done.MapIndex, Done.Row, Done.Column);
      });
    }
  }
  return Accepted;
}

/// Makes the claims hold exactly.
static void enforce(const DataSet &Data, Candidate &D,
                    std::span<const Plainness> Claims) {
  for (const Plainness &C : Claims) {
    D.Maps[C.MapIndex].setFree(C.Row, C.Column, false);
    if (C.Column != Data.Width)
      D.Maps[C.MapIndex].entry(C.Row, C.Column) = C.Value;
  }
  for (ParametricMap &L : D.Maps)
    for (size_t Row = 0; Row < L.size(); ++Row)
      if (!L.isFree(Row, L.width()))
        L.Map.B[Row] -= L.userOffset(Data, Row);
}

static void dropIdleResets(const DataSet &Data, Candidate &D) {
  ParametricMap Idle = ParametricMap::neutral(Data, MapKind::Reset);
  for (Run &R : D.Runs)
    for (Stay &S : R.Stays)
      if (S.Via != NoIndex && D.Maps[S.Via].Free == Idle.Free &&
          D.Maps[S.Via].Map.A == Idle.Map.A)
        S.Via = NoIndex;
  D.compact();
}

/// The map that \p Step moves most, of those that are not spared.
static size_t mostChanged(const DataSet &Data, const Candidate &D,
                          std::span<const double> Step,
                          const std::vector<bool> &IsSpared) {
  State Changes(D.Maps.size());
  for (size_t L = 0, Column = 0; L < D.Maps.size(); ++L)
    for (size_t I = D.Maps[L].directions(Data).size(); I > 0; --I, ++Column)
      Changes[L] += IsSpared[L] ? 0 : std::abs(Step[Column]);
  return std::ranges::max_element(Changes) - Changes.begin();
}

void chooseEntries(const DataSet &Data, Candidate &D, const Objective &Goal,
                   const Freedom &May) {
  double Penalty = penaltyOf(Data);
  double Before = fitCandidate(Data, D, Goal);
  Errors Reference = errorsOf(Data, D);
  Candidate Full = D;
  freeEntries(Data, Full, May);
  const ConstrainedMinimum Free(curvatureOf(Data, Full, Goal));
  // The quadratic holds only nearby. If it misleads, ask less of it: leave the
  // map that it changes most as it is, and in the end free no entry.
  constexpr int LastAttempt = tuning::EntryRetries;
  // It also lets a jump leave its step, which can seem to replace an offset.
  bool KeepsShifts = false;
  auto DropsShift = [&](const Plainness &C) {
    return D.Maps[C.MapIndex].isReset() && !C.Holds && C.Kind == Tier::Offset;
  };
  std::vector<bool> IsSpared(D.Maps.size());
  double Asked = Penalty;
  for (int Attempt = 0; Attempt <= LastAttempt; ++Attempt) {
    ConstrainedMinimum Fit = Free;
    std::vector<Plainness> Claims = claimsAbout(Data, D, Full), Accepted;
    std::erase_if(Claims, [&](const Plainness &C) {
      if (!C.Holds || !(IsSpared[C.MapIndex] || Attempt == LastAttempt))
        return IsSpared[C.MapIndex] || (KeepsShifts && DropsShift(C));
      Fit.impose(C.Terms, C.Change);
      Accepted.push_back(C);
      return true;
    });
    for (Plainness &C : accept(std::move(Claims), Fit, Asked))
      Accepted.push_back(std::move(C));
    if (Accepted.size() + D.countCoefficients() == Full.countCoefficients() &&
        std::ranges::all_of(Accepted, &Plainness::Holds))
      break;
    Candidate Next = Full;
    followMaps(Data, Next, Goal, Fit.point());
    enforce(Data, Next, Accepted);
    if (fitCandidate(Data, Next, Goal) + Asked * Next.countCoefficients() >
        Before + Asked * (D.countCoefficients() + 0.5)) {
      if (std::ranges::any_of(Accepted, DropsShift))
        KeepsShifts = true;
      else
        IsSpared[mostChanged(Data, Full, Fit.point(), IsSpared)] = true;
      continue;
    }
    if (isAboutAsClose(errorsOf(Data, Next), Reference)) {
      D = std::move(Next);
      break;
    }
    // A few samples depend on an entry that the sum of squares does not need.
    Asked /= tuning::EntryPenaltyStep;
  }
  if (D.Modes.empty())
    dropIdleResets(Data, D);
}

} // namespace hsynth::identify
