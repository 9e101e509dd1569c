// Ranges, constrained optima and summed deviations, against a linear program
// that is written out from the paper's definition.

#include "RandomTraces.h"

#include "hsynth/Parser/Parser.h"
#include "hsynth/Solver/LinearProgram.h"

#include <gtest/gtest.h>

#include <cmath>

using namespace hsynth;
using namespace hsynth::test;

namespace {

/// The time that trace \p T spends in each location up to \p Time.
State dwellTimes(const Module &M, size_t T, double Time) {
  State Spent(M.Locations.size());
  double Start = M.Traces[T].Times.front();
  for (const Step &S : M.Schedules[T]) {
    Spent[S.Location] += std::max(std::min(S.Until, Time) - Start, 0.0);
    Start = S.Until;
  }
  return Spent;
}

/// The columns are the slopes, each variable's epsilon, the largest of those,
/// and then the initial states and each sample's own deviation.
class PaperProgram {
public:
  explicit PaperProgram(const Module &M) : M(M), Width(M.Variables.size()) {
    for (size_t Column = 0; Column <= largest(); ++Column)
      LP.addColumn(-Infinity, Infinity);
    for (size_t V = 0; V < Width; ++V) {
      add({{epsilon(V), 1}, {largest(), -1}}, -Infinity, 0);
      for (size_t T = 0; T < M.Traces.size(); ++T)
        addSamples(T, V);
    }
  }

  size_t slope(size_t L, size_t V) const { return L * Width + V; }
  size_t epsilon(size_t V) const { return slope(M.Locations.size(), V); }
  size_t largest() const { return epsilon(Width); }

  void add(const std::vector<LinearTerm> &Terms, double Lower, double Upper) {
    LP.addRow(Terms, Lower, Upper);
  }
  void limit(const State &Epsilons) {
    for (size_t V = 0; V < Width; ++V)
      LP.setColumnBounds(epsilon(V), 0, Epsilons[V]);
  }
  /// The least value of \p Sign times the sum of \p Columns.
  double minimize(const std::vector<size_t> &Columns, double Sign = 1) {
    for (size_t Column = 0; Column < LP.columns(); ++Column)
      LP.setCost(Column, 0);
    for (size_t Column : Columns)
      LP.setCost(Column, Sign);
    LPStatus Status = LP.solve();
    EXPECT_TRUE(Status == LPStatus::Optimal || Status == LPStatus::Unbounded);
    return Status == LPStatus::Optimal ? LP.objective() : -Infinity;
  }

  std::vector<size_t> Deviations;

private:
  void addSamples(size_t T, size_t V) {
    const Trace &Data = M.Traces[T];
    size_t Initial = LP.addColumn(-Infinity, Infinity);
    for (size_t I = 0; I < Data.size(); ++I) {
      std::vector<LinearTerm> Terms = {{Initial, 1}};
      State Spent = dwellTimes(M, T, Data.Times[I]);
      for (size_t L = 0; L < Spent.size(); ++L)
        Terms.push_back({slope(L, V), Spent[L]});
      Deviations.push_back(LP.addColumn(0, Infinity));
      Terms.push_back({Deviations.back(), 1});
      add(Terms, Data.Values[V][I], Infinity);
      Terms.back().Coefficient = -1;
      add(Terms, -Infinity, Data.Values[V][I]);
      add({{Deviations.back(), 1}, {epsilon(V), -1}}, -Infinity, 0);
    }
  }

  const Module &M;
  size_t Width;
  LinearProgram LP;
};

Module solvedTraces(uint64_t Seed) {
  return after(randomTraces(Seed), "cluster{locations=3},finish");
}

double summedDeviation(const Module &M) {
  double Sum = 0;
  for (size_t T = 0; T < M.Traces.size(); ++T)
    for (size_t I = 0; I < M.Traces[T].size(); ++I) {
      State Spent = dwellTimes(M, T, M.Traces[T].Times[I]);
      for (size_t V = 0; V < M.Variables.size(); ++V) {
        double Value = M.Point->Initials[T][V];
        for (size_t L = 0; L < Spent.size(); ++L)
          Value += Spent[L] * M.Point->Flows[L][V];
        Sum += std::abs(Value - M.Traces[T].Values[V][I]);
      }
    }
  return Sum;
}

void expectClose(double Found, double Expected) {
  if (std::isinf(Expected))
    EXPECT_EQ(Found, Expected);
  else
    EXPECT_NEAR(Found, Expected, 1e-6 * (1 + std::abs(Expected)));
}

void expectRanges(const Module &M, PaperProgram &Reference) {
  Reference.limit(M.Ranges->Epsilons);
  for (size_t L = 0; L < M.Locations.size(); ++L)
    for (size_t V = 0; V < M.Variables.size(); ++V) {
      std::vector<size_t> Slope = {Reference.slope(L, V)};
      expectClose(M.Ranges->Flows[L].Lower[V], Reference.minimize(Slope));
      expectClose(M.Ranges->Flows[L].Upper[V], -Reference.minimize(Slope, -1));
    }
}

TEST(Family, EachVariableHasItsLeastEpsilon) {
  for (uint64_t Seed = 0; Seed < 30; ++Seed) {
    SCOPED_TRACE(Seed);
    Module M = solvedTraces(Seed);
    PaperProgram Reference(M);
    for (size_t V = 0; V < M.Variables.size(); ++V)
      expectClose(M.Model->Epsilons[V],
                  Reference.minimize({Reference.epsilon(V)}));
  }
}

TEST(Family, RangesAreThoseOfTheExplicitProgram) {
  for (uint64_t Seed = 0; Seed < 30; ++Seed) {
    SCOPED_TRACE(Seed);
    Module M = after(solvedTraces(Seed), "bound-family{epsilon=+20%}");
    PaperProgram Reference(M);
    expectRanges(M, Reference);
  }
}

TEST(Family, ConstrainedOptimaAreThoseOfTheExplicitProgram) {
  for (uint64_t Seed = 0; Seed < 30; ++Seed) {
    SCOPED_TRACE(Seed);
    Module M = solvedTraces(Seed);
    ASSERT_GE(M.Locations.size(), 2U);
    size_t Last = M.Variables.size() - 1;
    for (const std::string &Text :
         {fmt::format("l1.x0 + 2 * l2.x{} == 1", Last),
          fmt::format("*.x{} <= 0.5", Last)})
      M.Constraints.push_back(
          parseConstraint(SourceFile::fromText("test", Text), M.Variables));
    M = after(M, "solve-lp{scale=none},bound-family{epsilon=+5%}");

    PaperProgram Reference(M);
    Reference.add({{Reference.slope(0, 0), 1}, {Reference.slope(1, Last), 2}},
                  1, 1);
    for (size_t L = 0; L < M.Locations.size(); ++L) {
      Reference.add({{Reference.slope(L, Last), 1}}, -Infinity, 0.5);
      EXPECT_LE(M.Point->Flows[L][Last], 0.5);
    }
    expectClose(M.Point->Flows[0][0] + 2 * M.Point->Flows[1][Last], 1);
    expectClose(std::ranges::max(M.Point->Epsilons),
                Reference.minimize({Reference.largest()}));
    expectRanges(M, Reference);
  }
}

TEST(Family, SummedDeviationsAreThoseOfTheExplicitProgram) {
  for (uint64_t Seed = 0; Seed < 30; ++Seed) {
    SCOPED_TRACE(Seed);
    Module M = solvedTraces(Seed);
    PaperProgram Reference(M);
    expectClose(summedDeviation(after(M, "solve-lp{objective=sum}")),
                Reference.minimize(Reference.Deviations));

    Module Second = after(M, "solve-lp{objective=max-then-sum}");
    State Least = M.Point->Epsilons;
    for (size_t V = 0; V < Least.size(); ++V) {
      expectClose(Second.Point->Epsilons[V], Least[V]);
      Least[V] *= 1 + 1e-9;
    }
    Reference.limit(Least);
    expectClose(summedDeviation(Second),
                Reference.minimize(Reference.Deviations));
  }
}

/// The flows of \p Member, in the boxes of the family of \p M.
Automaton withinFamily(const Module &M, Automaton Member) {
  for (size_t L = 0; L < Member.Locations.size(); ++L)
    Member.Locations[L].Invariant = M.Ranges->Invariants[L];
  for (size_t T = 0; T < Member.Transitions.size(); ++T)
    Member.Transitions[T].Guard = M.Ranges->Guards[T];
  return Member;
}

TEST(Family, MembersAreCertifiedAndEnclosed) {
  for (uint64_t Seed = 0; Seed < 20; ++Seed) {
    // Refined schedules switch between samples, where no sample bounds a state.
    Module M =
        after(randomTraces(Seed), fmt::format("{}{{locations=3}},finish",
                                              Seed < 6 ? "refine" : "cluster"));
    M = after(M, fmt::format("bound-family{{epsilon={}}},build-automaton",
                             std::ranges::max(M.Model->Epsilons) + 0.1));
    for (std::string_view Which :
         {"central", "random", "lowest:l1.x0", "highest:l2.x0"}) {
      SCOPED_TRACE(fmt::format("seed {}, {}", Seed, Which));
      Module Member = after(
          M, fmt::format("pick-member{{member={}}},build-automaton", Which));
      expectCaptures(M, *Member.Model, Member.Model->Epsilons);
      expectCaptures(M, withinFamily(M, *Member.Model), M.Ranges->Epsilons);
      if (Which.starts_with("lowest"))
        expectClose(Member.Point->Flows[0][0], M.Ranges->Flows[0].Lower[0]);
    }
  }
}

} // namespace
