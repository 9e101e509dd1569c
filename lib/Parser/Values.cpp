// What several constructs share: lists, bounds, equations and steps.

#include "Grammar.h"
#include "Reader.h"

#include <cstring>

namespace hsynth::parser {

template <typename Parser> static auto listOf(const Parser &Item) {
  return lit("[") >> -(Item % Comma) >> lit("]");
}

State readState(Scanner &S) {
  State Values;
  auto Add = [&] { Values.push_back(S.Number); };
  expect(S, listOf(Bound[Add]));
  return Values;
}

std::vector<uint32_t> readCounts(Scanner &S) {
  std::vector<uint32_t> Values;
  auto Add = [&] { Values.push_back(S.Count); };
  expect(S, listOf(Count[Add]));
  return Values;
}

Box readBounds(Reader &R) {
  R.allocate(2 * R.width());
  Box B = Box::everything(R.width());
  uint32_t V = 0;
  double Left = 0;
  auto Select = [&] { V = R.Variables.find(R); };
  auto Keep = [&] { Left = R.Number; };
  // Several bounds on one variable all hold.
  auto Above = [&] { B.Lower[V] = std::max(R.Number, B.Lower[V]); };
  auto Below = [&] { B.Upper[V] = std::min(R.Number, B.Upper[V]); };
  auto AboveLeft = [&] { B.Lower[V] = std::max(Left, B.Lower[V]); };

  auto AtMost = lit("<=") >> Bound[Below];
  auto Interval =
      Bound[Keep] >> lit("<=") >> VariableName[Select][AboveLeft] >> -AtMost;
  auto OneSided = VariableName[Select] >> (AtMost | lit(">=") >> Bound[Above] |
                                           lit("==") >> Bound[Above][Below]);
  expect(R, (Interval | OneSided) % Comma);
  return B;
}

Box readSet(Reader &R) {
  R.allocate(2 * R.width());
  Box B = Box::everything(R.width());
  auto Bounds = then([&] { B = readBounds(R); });
  expect(R, lit("{") >> (lit("}") | Bounds >> lit("}")));
  return B;
}

namespace {

/// Equations such as `x' = 2 * x - y + 1`, whose offsets are either numbers or,
/// in a shape, `?`.
class Equations {
public:
  Equations(Reader &R, MapKind Kind, bool IsShape)
      : Unknown(R.width()), R(R), IsReset(Kind == MapKind::Reset),
        IsShape(IsShape), Rows(R.width()) {
    const char *Keyword = R.At;
    Map.B.resize(R.width());
    if (IsReset)
      addMatrix();
    read();
    R.skip();
    // What follows a product or a quotient is not missing, only not reached.
    if (R.Position != R.End && std::strchr("*/^(", *R.Position))
      throw R.syntaxError().note("each term is a number, a variable, or a "
                                 "number times a variable");
    for (size_t V = 0; V < Rows.size(); ++V) {
      if (!Rows[V] && IsReset)
        Map.A[V][V] = 1;
      else if (!Rows[V])
        throw R.error(fmt::format("the flow has no equation for '{}'",
                                  R.Variables.Names[V]),
                      Keyword);
    }
  }

  AffineMap Map;
  std::vector<bool> Unknown;

private:
  void addMatrix() {
    if (!Map.A.empty())
      return;
    R.allocate(R.width() * R.width());
    Map.A.assign(R.width(), State(R.width()));
  }

  void read() {
    uint32_t Row = 0;
    double Sign = 1;
    std::vector<const char *> Terms; // One per variable, then the offset.
    auto Begin = [&] {
      Row = R.Variables.find(R);
      once(R, Rows[Row], fmt::format("the equation for '{}'", R.Text));
      Terms.assign(R.width() + 1, nullptr);
    };
    auto Scale = [&] { Sign *= R.Number; };
    auto AddVariable = [&] {
      uint32_t V = R.Variables.find(R);
      once(R, Terms[V], fmt::format("the term in '{}'", R.Text));
      addMatrix();
      Map.A[Row][V] = Sign;
    };
    auto AddNumber = [&] {
      once(R, Terms.back(), "the constant term");
      if (IsShape && Sign != 0)
        throw R.error("in dynamics, a constant term is '?' or 0");
      Map.B[Row] = Sign;
    };
    auto AddUnknown = [&] {
      once(R, Terms.back(), "the constant term");
      if (!IsShape)
        throw R.error("only dynamics can leave a term unknown");
      Unknown[Row] = true;
    };

    auto Variable = VariableName[AddVariable];
    auto Factor = Number[Scale] >> (lit("*") >> Variable | then(AddNumber));
    auto Sum = signedSum(Sign, Factor | Variable | lit("?")[AddUnknown]);
    auto Relate = then([&] {
      IsReset ? expect(R, lit(":=")) : expect(R, lit("'") >> lit("="));
    });
    expect(R, (VariableName[Begin] >> Relate >> Sum) % Comma);
  }

  Reader &R;
  bool IsReset, IsShape;
  std::vector<const char *> Rows;
};

} // namespace

AffineMap readMap(Reader &R, MapKind Kind) {
  return Equations(R, Kind, /*IsShape=*/false).Map;
}

MapShape readShape(Reader &R, MapKind Kind) {
  Equations Read(R, Kind, /*IsShape=*/true);
  return {std::move(Read.Map.A), std::move(Read.Unknown)};
}

std::vector<Step> readSteps(Scanner &S, Reader::Mark &Where,
                            const std::function<uint32_t()> &Resolve) {
  std::vector<Step> Steps;
  auto Begin = [&] {
    Steps.push_back({Resolve()});
    Where.Steps.push_back(S.At);
  };
  auto SetVia = [&] { Steps.back().Via = static_cast<int32_t>(S.Count); };
  auto SetEnd = [&] { Steps.back().Until = S.Number; };
  auto Stay = LocationName[Begin] >> -(lit("via") >> Count[SetVia]) >>
              lit("until") >> Number[SetEnd];
  expect(S, lit("{") >> *(Stay >> -Comma) >> lit("}"));
  return Steps;
}

} // namespace hsynth::parser
