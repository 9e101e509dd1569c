// Linear constraints over slopes, alone or in a block.

#include "Grammar.h"
#include "Reader.h"

#include "hsynth/Parser/Parser.h"

#include <cmath>

namespace hsynth::parser {

static Constraint readConstraint(Scanner &S, const NameTable &Variables) {
  Constraint C;
  double Sign = 1, Side = 1;
  std::optional<double> Constant;
  std::optional<std::string> Place;
  auto Scale = [&] { Sign *= S.Number; };
  auto Named = [&] { Place = S.Text; };
  auto Any = [&] { Place.reset(); };
  auto AddSlope = [&] {
    C.Terms.push_back({Side * Sign, Place, Variables.find(S)});
  };
  // Minus zero changes no sum, not even the sign of a zero.
  auto AddNumber = [&] {
    Constant = Constant.value_or(-0.0) + (Side > 0 ? 0 - Sign : Sign);
  };
  auto Relates = [&](std::string_view Text, Relation Is) {
    return lit(Text) >> then([&, Is] { C.Is = Is, Side = -1; });
  };

  auto Location = token(TokenKind::Name, "a slope such as l1.x")[Named] |
                  LocationName[Named] | lit("*")[Any];
  auto Slope = Location >> lit(".") >> VariableName[AddSlope];
  auto Factor = Number[Scale] >> (lit("*") >> Slope | then(AddNumber));
  auto Sum = signedSum(Sign, Factor | Slope);
  auto Comparison = Relates("<=", Relation::LessEqual) |
                    Relates(">=", Relation::GreaterEqual) |
                    Relates("==", Relation::Equal) |
                    Relates("=", Relation::Equal);
  S.skip();
  const char *Start = S.Position;
  expect(S, Sum >> Comparison >> Sum);

  C.Bound = Constant.value_or(0);
  if (C.Terms.empty())
    throw S.error("a constraint must mention a slope", Start);
  if (!std::isfinite(C.Bound))
    throw S.error("the numbers of this constraint overflow", Start);
  return C;
}

void readConstraints(Reader &R) {
  expect(R, lit("{"));
  // A sign could continue a constraint or begin the next, so lines count.
  auto Separator = token(TokenKind::LineEnd, "the end of the line") | Comma;
  for (bool Closed = false; !Closed;) {
    auto Close = [&] { Closed = true; };
    auto Read = then([&] {
      R.skip();
      R.At = R.Position;
      R.mark(Place::Constraint, R.M.Constraints.size(), "a constraint");
      R.OnOneLine = true;
      R.M.Constraints.push_back(readConstraint(R, R.Variables));
    });
    expect(R, lit("}")[Close] | Read >> (Separator | lit("}")[Close]));
    R.OnOneLine = false;
  }
}

} // namespace hsynth::parser

namespace hsynth {

Constraint parseConstraint(const SourceFile &File,
                           std::span<const std::string> Variables) {
  parser::NameTable Names("variable", Variables.size());
  for (const std::string &Name : Variables)
    Names.add(Name);
  parser::Scanner S(File);
  Constraint C = readConstraint(S, Names);
  expect(S, token(parser::TokenKind::End, "the end of the constraint"));
  return C;
}

} // namespace hsynth
