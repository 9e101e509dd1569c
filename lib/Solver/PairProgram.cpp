#include "PairProgram.h"

#include "hsynth/Solver/DenseSimplex.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

/// A pair may exceed the deviation by this many units.
static constexpr double Tolerance = 1e-9;
/// A long series offers one pair for each of so many stretches.
static constexpr size_t Stretches = 32;
static constexpr size_t ManyBlocks = 512;

double roundingOfResiduals(const Timelines &Lines,
                           std::span<const double> Rates, double Deviation) {
  double Size = Deviation;
  for (size_t R = 0; R < Rates.size(); ++R)
    Size += std::abs(Rates[R]) * Lines.span(R);
  return 0x1p-52 * Size;
}

/// Flags the hundredth of the blocks that come closest to either edge of a tube
/// around the middle of their series' residuals.
static void markSuspects(const Timelines &Lines,
                         std::span<const Timelines::Extent> Extents,
                         std::vector<char> &Suspects) {
  std::vector<double> Reach(Extents.size());
  for (size_t S = 0; S < Lines.series().size(); ++S) {
    size_t First = Lines.firstBlock(S), Last = Lines.firstBlock(S + 1);
    double Low = Infinity, High = -Infinity;
    for (size_t B = First; B < Last; ++B) {
      Low = std::min(Low, Extents[B].Low);
      High = std::max(High, Extents[B].High);
    }
    for (size_t B = First; B < Last; ++B)
      Reach[B] = std::max(Extents[B].High - Low, High - Extents[B].Low);
  }
  std::vector<double> Sorted = Reach;
  auto Cut = Sorted.begin() + Sorted.size() / 100;
  std::ranges::nth_element(Sorted, Cut, std::greater());
  Suspects.resize(Extents.size());
  for (size_t B = 0; B < Reach.size(); ++B)
    if (Reach[B] >= *Cut)
      Suspects[B] = 1;
}

PairProgram::PairProgram(const RateProblem &Problem, std::vector<double> Middle,
                         const std::vector<double> &Deviations)
    : Measured(Deviations), Problem(Problem), Center(std::move(Middle)),
      Suspects(Problem.Channels.size()) {
  const Timelines &Lines = Problem.Lines;
  size_t Count = Lines.rates();
  double Longest = 0;
  for (size_t R = 0; R < Count; ++R)
    Longest = std::max(Longest, Lines.span(R));
  for (size_t C = 0; C < Problem.Channels.size(); ++C) {
    std::span<const double> Own(Center.data() + C * Count, Count);
    double Unit =
        std::max(Deviations[C], 1e3 * roundingOfResiduals(Lines, Own, 0));
    Units.push_back(Unit > 0 ? Unit : Problem.Scales[C]);
    for (size_t R = 0; R < Count; ++R) {
      double Span = Lines.span(R) > 0 ? Lines.span(R) : Longest;
      Steps.push_back(Units[C] / (Span > 0 ? Span : 1));
      LP.addColumn(-Infinity, Infinity);
    }
  }
  for (size_t C = 0; C < Units.size(); ++C)
    LP.addColumn(0, Infinity);
  for (const LinearConstraint &C : Problem.Constraints)
    addConstraint(C);
  Rates = Center;
}

void PairProgram::addRow(std::span<const LinearTerm> Terms, double Lower,
                         double Upper, bool Temporary) {
  LP.addRow(Terms, Lower, Upper);
  Rows.push_back({std::nullopt, Temporary});
  ++RowsAdded;
}

void PairProgram::addConstraint(const LinearConstraint &C) {
  std::vector<LinearTerm> Terms = C.Terms;
  double AtCenter = 0, Size = 0;
  for (LinearTerm &T : Terms) {
    AtCenter += T.Coefficient * Center[T.Column];
    T.Coefficient *= Steps[T.Column];
    Size = std::max(Size, std::abs(T.Coefficient));
  }
  if (Size == 0)
    return;
  for (LinearTerm &T : Terms)
    T.Coefficient /= Size;
  addRow(Terms, (C.Lower - AtCenter) / Size, (C.Upper - AtCenter) / Size);
}

LinearConstraint PairProgram::rowOf(const Pair &P) const {
  const Timelines &Lines = Problem.Lines;
  const Timelines::Block &High = Lines.blocks()[P.HighBlock];
  std::vector<long double> Dwell(Lines.rates());
  Lines.addDwell(High, P.High, 1, Dwell);
  Lines.addDwell(Lines.blocks()[P.LowBlock], P.Low, -1, Dwell);

  std::span<const double> Q =
      Problem.Channels[P.ChannelIndex][High.SeriesIndex];
  long double Gap = static_cast<long double>(Q[P.High]) - Q[P.Low];
  double Unit = Units[P.ChannelIndex];
  std::vector<LinearTerm> Terms;
  Terms.reserve(Dwell.size() + 1);
  Terms.push_back({deviationColumn(P.ChannelIndex), 2});
  for (size_t R = 0; R < Dwell.size(); ++R) {
    size_t Unknown = P.ChannelIndex * Dwell.size() + R;
    Gap -= Dwell[R] * Center[Unknown];
    double Coefficient = static_cast<double>(Dwell[R]) * Steps[Unknown] / Unit;
    if (std::abs(Coefficient) > 1e-17)
      Terms.push_back({Unknown, Coefficient});
  }
  return {std::move(Terms), static_cast<double>(Gap) / Unit, Infinity};
}

bool PairProgram::addPair(const Pair &P) {
  // A pair that is in the program is violated by the solver's tolerance alone.
  if (std::ranges::any_of(Rows, [&](const Row &R) { return R.Samples == P; }))
    return false;
  auto [Terms, Lower, Upper] = rowOf(P);
  addRow(Terms, Lower, Upper, true);
  Rows.back().Samples = P;
  return true;
}

void PairProgram::inherit(const PairProgram &Other) {
  for (const Row &R : Other.Rows)
    if (R.Samples && R.Idle == 0)
      addPair(*R.Samples);
  Rounds += Other.Rounds;
  RowsAdded += Other.RowsAdded;
}

void PairProgram::solveRelaxed() {
  if (LP.solve() != LPStatus::Optimal)
    fail("the linear program could not be solved; the data's or the "
         "constraints' magnitudes may be too far apart");
  ++Rounds;
  for (size_t U = 0; U < unknowns(); ++U)
    Rates[U] = Center[U] + Steps[U] * LP.value(U);
  for (size_t R = 0; R < Rows.size(); ++R)
    Rows[R].Idle = LP.isSlack(R) ? Rows[R].Idle + 1 : 0;
}

std::vector<PairProgram::Pair>
PairProgram::violatedPairs(uint32_t C, double Bound,
                           std::span<const char> Only) {
  const Timelines &Lines = Problem.Lines;
  std::span<const double> Own(Rates.data() + C * Lines.rates(), Lines.rates());
  Lines.scan(Problem.Channels[C], Own, Extents, Only);
  double Allowed = Units[C] * Bound;
  Allowed += Tolerance * Units[C] + roundingOfResiduals(Lines, Own, Allowed);

  struct Candidate {
    double Deviation;
    uint32_t HighBlock, LowBlock;
  };
  std::vector<Candidate> Candidates;
  std::vector<uint32_t> Highs, Lows;
  auto Higher = [&](uint32_t A, uint32_t B) {
    return std::pair(Extents[A].High, B) > std::pair(Extents[B].High, A);
  };
  auto Lower = [&](uint32_t A, uint32_t B) {
    return std::pair(Extents[A].Low, A) < std::pair(Extents[B].Low, B);
  };
  Measured[C] = 0;
  for (size_t S = 0; S < Lines.series().size(); ++S) {
    size_t First = Lines.firstBlock(S), Last = Lines.firstBlock(S + 1);
    size_t Length = (Last - First + Stretches - 1) / Stretches;
    Highs.clear();
    Lows.clear();
    for (size_t Begin = First; Begin < Last; Begin += Length) {
      uint32_t High = Begin, Low = Begin;
      for (uint32_t B = Begin + 1; B < std::min(Begin + Length, Last); ++B) {
        High = Higher(B, High) ? B : High;
        Low = Lower(B, Low) ? B : Low;
      }
      Highs.push_back(High);
      Lows.push_back(Low);
    }
    std::ranges::sort(Highs, Higher);
    std::ranges::sort(Lows, Lower);
    for (size_t I = 0; I < Highs.size(); ++I) {
      double Deviation = (Extents[Highs[I]].High - Extents[Lows[I]].Low) / 2;
      Measured[C] = std::max(Measured[C], Deviation);
      if (!(Deviation > Allowed))
        break;
      Candidates.push_back({Deviation, Highs[I], Lows[I]});
    }
  }

  size_t Wanted = std::min(Candidates.size(), Lines.rates() + 4);
  if (Only.empty() && Lines.blocks().size() >= ManyBlocks)
    markSuspects(Lines, Extents, Suspects[C]);
  std::partial_sort(Candidates.begin(), Candidates.begin() + Wanted,
                    Candidates.end(),
                    [](const Candidate &A, const Candidate &B) {
                      return std::pair(A.Deviation, B.HighBlock) >
                             std::pair(B.Deviation, A.HighBlock);
                    });
  std::vector<double> Residuals;
  auto Locate = [&](uint32_t Index, bool High) -> uint32_t {
    const Timelines::Block &B = Lines.blocks()[Index];
    Residuals.clear();
    Lines.residuals(B, Problem.Channels[C], Own, Residuals);
    auto At = High ? std::ranges::max_element(Residuals)
                   : std::ranges::min_element(Residuals);
    return B.Begin + (At - Residuals.begin());
  };
  // Blocks far apart in a long series hold the rates in check.
  if (!Suspects[C].empty() && Lines.series().size() < ManyBlocks / Stretches)
    for (const Candidate &Other : Candidates)
      Suspects[C][Other.HighBlock] = Suspects[C][Other.LowBlock] = 1;
  std::vector<Pair> Pairs;
  Pairs.reserve(Wanted);
  for (const Candidate &Worst : std::span(Candidates).first(Wanted))
    Pairs.push_back({C, Worst.HighBlock, Locate(Worst.HighBlock, true),
                     Worst.LowBlock, Locate(Worst.LowBlock, false)});
  return Pairs;
}

bool PairProgram::addViolatedPairs() {
  bool Added = false;
  for (uint32_t C = 0; C < Units.size(); ++C) {
    auto AddAmong = [&](std::span<const char> Only) {
      size_t Before = Rows.size();
      for (const Pair &P : violatedPairs(C, LP.value(deviationColumn(C)), Only))
        addPair(P);
      return Rows.size() > Before;
    };
    // Most rounds of a large problem are decided by the same few blocks.
    Added |= (!Suspects[C].empty() && AddAmong(Suspects[C])) || AddAmong({});
  }
  return Added;
}

void PairProgram::dropSlackRows() {
  if (Rows.size() < 3 * LP.columns())
    return;
  constexpr unsigned Patience = 3;
  auto Stale = [](const Row &R) { return R.Temporary && R.Idle >= Patience; };
  std::vector<size_t> Dropped;
  for (size_t R = 0; R < Rows.size(); ++R)
    if (Stale(Rows[R]))
      Dropped.push_back(R);
  LP.removeRows(Dropped);
  std::erase_if(Rows, Stale);
}

void PairProgram::approach() {
  // Pairs come from this share of the way to the optimum, until the optimum's
  // deviation is this near to that of the best rates.
  constexpr double Stride = 0.5, Near = 0.97;
  constexpr size_t MostRounds = 100;
  DenseSimplex Guess(unknowns() + 1);
  std::vector<Pair> Offered;
  std::vector<double> Best = Center;
  double Least = Infinity;
  for (size_t Round = 0; Round < MostRounds && Guess.solve(); ++Round) {
    ++Rounds;
    std::span<const double> Point = Guess.point();
    double Share = Units[0] * Point.back() > Near * Least ? 1 : Stride;
    for (size_t U = 0; U < Rates.size(); ++U)
      Rates[U] = std::lerp(Best[U], Center[U] + Steps[U] * Point[U], Share);
    std::vector<Pair> Pairs = violatedPairs(0, Point.back(), {});
    if (Pairs.empty())
      break;
    for (const Pair &P : Pairs) {
      LinearConstraint Row = rowOf(P);
      Guess.addRow(Row.Terms, Row.Lower);
      Offered.push_back(P);
    }
    if (Measured[0] < Least) {
      Least = Measured[0];
      Best = Rates;
    }
  }
  for (size_t Row : Guess.tightRows())
    addPair(Offered[Row]);
}

void PairProgram::solve() {
  // Rows go only when the objective has risen, so the loop cannot cycle.
  for (double Reached = -Infinity;;) {
    solveRelaxed();
    double Objective = LP.objective();
    if (!addViolatedPairs())
      return;
    if (Objective > Reached + Tolerance) {
      Reached = Objective;
      dropSlackRows();
    }
  }
}

std::vector<RateFit::Place> PairProgram::binding() const {
  std::vector<RateFit::Place> Places;
  for (size_t R = 0; R < Rows.size(); ++R) {
    if (!Rows[R].Samples || std::abs(LP.dual(R)) <= Tolerance)
      continue;
    const Pair &P = *Rows[R].Samples;
    uint32_t S = Problem.Lines.blocks()[P.HighBlock].SeriesIndex;
    Places.push_back({P.ChannelIndex, S, P.High});
    Places.push_back({P.ChannelIndex, S, P.Low});
  }
  return Places;
}

} // namespace hsynth
