// The linear inequalities of guards, invariants and triggers.

#include "Grammar.h"
#include "Reader.h"

#include <algorithm>
#include <cmath>

namespace hsynth::parser {
namespace {

/// One side of an inequality.
struct LinearSum {
  std::vector<std::pair<uint32_t, double>> Terms;
  std::optional<double> Constant;
  bool HasFactor = false; ///< Whether a coefficient is spelt out.

  bool isNumber() const { return Terms.empty(); }
  /// Whether it is the name of one of the \p States, and nothing else.
  bool isState(size_t States) const {
    return Terms.size() == 1 && !Constant && !HasFactor &&
           Terms[0].first < States && Terms[0].second == 1;
  }
};

} // namespace

static LinearSum readLinearSum(Reader &R) {
  LinearSum Sum;
  double Sign = 1;
  const char *ConstantAt = nullptr;
  auto Scale = [&] { Sign *= R.Number; };
  auto Spelt = [&] { Sum.HasFactor = true; };
  auto AddVariable = [&] { Sum.Terms.emplace_back(R.Point.find(R), Sign); };
  auto AddNumber = [&] {
    once(R, ConstantAt, "the constant term");
    Sum.Constant = Sign;
  };
  auto Variable = VariableName[AddVariable];
  auto Factor = Bound[Scale] >> (lit("*")[Spelt] >> Variable | then(AddNumber));
  expect(R, signedSum(Sign, Factor | Variable));
  return Sum;
}

/// Reads `a <= b`, or a chain such as `a <= b <= c`, and calls Add(Low, High)
/// for each Low <= High that it states.
template <typename Function>
static void readChain(Reader &R, const Function &Add) {
  LinearSum Left = readLinearSum(R);
  auto Side = [&](bool IsAtMost, bool IsAtLeast) {
    return then([&, IsAtMost, IsAtLeast] {
      LinearSum Right = readLinearSum(R);
      if (IsAtMost)
        Add(Left, Right);
      if (IsAtLeast)
        Add(Right, Left);
      Left = std::move(Right);
    });
  };
  auto Link = lit("<=") >> Side(true, false) | lit(">=") >> Side(false, true) |
              lit("==") >> Side(true, true);
  expect(R, Link >> *Link);
}

static HalfSpace halfSpaceBetween(Reader &R, const LinearSum &Low,
                                  const LinearSum &High) {
  R.allocate(R.Point.Names.size());
  HalfSpace H{State(R.Point.Names.size()),
              High.Constant.value_or(0) - Low.Constant.value_or(0) + 0.0};
  for (auto [Entry, Weight] : Low.Terms)
    H.Normal[Entry] += Weight;
  for (auto [Entry, Weight] : High.Terms)
    H.Normal[Entry] -= Weight;
  return H;
}

Box readRegion(Reader &R, std::vector<HalfSpace> &Rest) {
  if (R.Version == 1)
    return readBounds(R);
  R.allocate(2 * R.States);
  Box B = Box::everything(R.States);
  auto Add = [&](const LinearSum &Low, const LinearSum &High) {
    if (Low.isState(R.States) && High.isNumber()) {
      double &Upper = B.Upper[Low.Terms[0].first];
      Upper = std::min(High.Constant.value_or(0), Upper);
    } else if (Low.isNumber() && High.isState(R.States)) {
      double &Lower = B.Lower[High.Terms[0].first];
      Lower = std::max(Low.Constant.value_or(0), Lower);
    } else {
      Rest.push_back(halfSpaceBetween(R, Low, High));
    }
  };
  expect(R, then([&] { readChain(R, Add); }) % Comma);
  return B;
}

Trigger readTrigger(Reader &R) {
  Trigger T;
  auto Add = [&](const LinearSum &Low, const LinearSum &High) {
    T.Conditions.push_back(halfSpaceBetween(R, Low, High));
  };
  auto SetError = [&] {
    T.StandardErrors.resize(T.Conditions.size());
    T.StandardErrors.back() = R.Number;
  };
  auto SetPeriod = [&] { T.Period = R.Number; };
  auto SetPhase = [&] { T.Phase = R.Number + 0.0; };
  auto Condition =
      then([&] { readChain(R, Add); }) >> -(lit("error") >> Bound[SetError]);
  expect(R, Condition % Comma >> -(lit("every") >> Number[SetPeriod] >>
                                   -(lit("phase") >> Number[SetPhase])));
  if (!T.StandardErrors.empty())
    T.StandardErrors.resize(T.Conditions.size());
  return T;
}

} // namespace hsynth::parser
