// What several constructs share: lists, bounds and steps.

#include "Grammar.h"
#include "Reader.h"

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
  R.allocate(2 * R.States);
  Box B = Box::everything(R.States);
  uint32_t V = 0;
  double Left = 0;
  auto Select = [&] { V = R.findState(); };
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
  R.allocate(2 * R.States);
  Box B = Box::everything(R.States);
  auto Bounds = then([&] { B = readBounds(R); });
  expect(R, lit("{") >> (lit("}") | Bounds >> lit("}")));
  return B;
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
