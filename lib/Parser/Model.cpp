// The blocks that describe a model: dynamics, automaton and family.

#include "Grammar.h"
#include "Reader.h"
#include "hsynth/Support/Numbers.h"

namespace hsynth::parser {

/// `@source -> @target`, stored in \p Edge.
template <typename T>
static void readEdge(Reader &R, const NameTable &Locations, T &Edge) {
  auto SetSource = [&] { Edge.Source = Locations.find(R); };
  auto SetTarget = [&] { Edge.Target = Locations.find(R); };
  expect(R, LocationName[SetSource] >> lit("->") >> LocationName[SetTarget]);
}

void readDynamics(Reader &R) {
  const char *Keyword = R.mark(Place::Dynamics, 0, "the dynamics block").At;
  Dynamics &D = R.M.Shapes.emplace();
  D.Flows.resize(R.Locations.Names.size());
  uint32_t L = 0;
  auto Select = [&] {
    L = R.Locations.find(R);
    R.mark(Place::FlowShape, L, "this location's flow");
  };
  auto Flow = then([&] { D.Flows[L] = readShape(R, MapKind::Flow); });
  auto Edge = then([&] {
    R.mark(Place::Jump, D.Jumps.size(), "a jump");
    readEdge(R, R.Locations, D.Jumps.emplace_back());
  });
  auto Reset =
      then([&] { D.Jumps.back().Reset = readShape(R, MapKind::Reset); });

  auto Location = lit("location") >> LocationName[Select] >> lit("{") >>
                  lit("flow") >> Flow >> lit("}");
  auto Jump =
      lit("jump") >> Edge >> lit("{") >> lit("reset") >> Reset >> lit("}");
  expect(R, lit("{") >> *(Location | Jump) >> lit("}"));
  for (size_t I = 0; I < D.Flows.size(); ++I)
    if (D.Flows[I].Offset.empty())
      throw R.error(fmt::format("the dynamics have no flow for '{}'",
                                R.Locations.Names[I]),
                    Keyword);
}

/// `{ KEYWORD equations, KEYWORD bounds }` in either order, both optional. A
/// transition, which has a \p Cause to fill, may also have a trigger.
static std::optional<AffineMap> readBody(Reader &R, Box &Bounds,
                                         std::vector<HalfSpace> &Rest,
                                         std::optional<Trigger> *Cause) {
  bool IsFlow = !Cause;
  R.allocate(2 * R.States);
  Bounds = Box::everything(R.States);
  std::optional<AffineMap> Map;
  const char *MapAt = nullptr, *BoundsAt = nullptr, *CauseAt = nullptr;
  auto ReadMap = then([&] {
    once(R, MapAt, IsFlow ? "the flow" : "the reset");
    Map = readMap(R, IsFlow ? MapKind::Flow : MapKind::Reset);
  });
  auto ReadBounds = then([&] {
    once(R, BoundsAt, IsFlow ? "the invariant" : "the guard");
    Bounds = readRegion(R, Rest);
  });
  auto IsTransition = ScannerStep([&](Scanner &) { return !IsFlow; });
  auto ReadCause = then([&] {
    once(R, CauseAt, "the trigger");
    *Cause = readTrigger(R);
  });
  auto Item = lit(IsFlow ? "flow" : "reset") >> ReadMap |
              lit(IsFlow ? "invariant" : "guard") >> ReadBounds |
              IsTransition >> newer("trigger") >> ReadCause;
  expect(R, lit("{") >> *Item >> lit("}"));
  return Map;
}

static Location readLocation(Reader &R) {
  expect(R, LocationName);
  const char *Name =
      R.mark(Place::Location, R.ModelLocations.declare(R), "a location").At;
  Location L{R.Text};
  std::optional<AffineMap> Flow =
      readBody(R, L.Invariant, L.HalfSpaces, /*Cause=*/nullptr);
  if (!Flow)
    throw R.error(fmt::format("the location '{}' has no flow", L.Name), Name);
  L.Flow = std::move(*Flow);
  return L;
}

static Execution readExecution(Reader &R, Reader::Mark &Where) {
  Execution E;
  auto SetName = [&] { E.TraceName = R.Text; };
  auto SetDigest = [&] { E.Digest = R.Count; };
  auto SetStart = [&] { E.Start = R.Number; };
  auto Digest = token(TokenKind::Digest, "a digest such as 0x1f");
  expect(R, TraceName[SetName] >> -(lit("digest") >> Digest[SetDigest]) >>
                lit("from") >> Number[SetStart]);
  E.Initial = readState(R);
  E.Steps = readSteps(R, Where, [&] { return R.ModelLocations.find(R); });
  return E;
}

/// `NAME step [-1, 11]`, where the range is optional.
static void readSignal(Reader &R, std::vector<InputSignal> &Signals) {
  expect(R, token(TokenKind::Name, "an input"));
  uint32_t Index = R.Point.find(R);
  if (Index < R.States)
    throw R.error(fmt::format("'{}' is not an input", R.Text));
  R.mark(Place::Signal, Index - R.States, "this input");
  InputSignal &Signal = Signals[Index - R.States];
  auto Interpolate = [&] { Signal.Hold = InputHold::Linear; };
  auto SetLower = [&] { Signal.Lower = R.Number; };
  auto SetUpper = [&] { Signal.Upper = R.Number; };
  expect(R, (lit("step") | lit("linear")[Interpolate]) >>
                -(lit("[") >> Bound[SetLower] >> Comma >> Bound[SetUpper] >>
                  lit("]")));
}

static Outlier readOutlier(Reader &R) {
  Outlier O;
  auto SetName = [&] { O.TraceName = R.Text; };
  auto SetTime = [&] { O.Time = R.Number; };
  auto SetVariable = [&] { O.Variable = R.Variables.find(R); };
  expect(R, TraceName[SetName] >> Number[SetTime] >> VariableName[SetVariable]);
  return O;
}

void readAutomaton(Reader &R) {
  R.mark(Place::Automaton, 0, "the automaton");
  Automaton &A = R.M.Model.emplace();
  A.Inputs.assign(R.M.Inputs.size(), {InputHold::Step, -Infinity, Infinity});
  auto AddLocation = then([&] { A.Locations.push_back(readLocation(R)); });
  auto AddTransition = then([&] {
    R.mark(Place::Transition, A.Transitions.size(), "a transition");
    Transition &T = A.Transitions.emplace_back();
    readEdge(R, R.ModelLocations, T);
    T.Reset = readBody(R, T.Guard, T.HalfSpaces, &T.Cause);
  });
  auto AddInitial = then([&] {
    R.mark(Place::InitialSet, A.Initials.size(), "an initial set");
    A.Initials.push_back({R.ModelLocations.find(R), readSet(R)});
  });
  auto SetEpsilons = then([&] {
    R.mark(Place::Epsilons, 0, "epsilon");
    A.Epsilons = readState(R);
  });
  auto AddExecution = then([&] {
    A.Executions.push_back(readExecution(
        R, R.mark(Place::Execution, A.Executions.size(), "an execution")));
  });
  auto SetSignal = then([&] { readSignal(R, A.Inputs); });
  auto SetNoise = then([&] {
    R.mark(Place::Noise, 0, "the noise");
    A.Noise = readState(R);
  });
  auto SetSeen = then([&] {
    R.mark(Place::Seen, 0, "the range that was seen");
    A.Seen = readSet(R);
  });
  auto AddOutlier = then([&] { A.Outliers.push_back(readOutlier(R)); });
  auto Item = lit("location") >> AddLocation |
              lit("transition") >> AddTransition |
              lit("initial") >> LocationName >> AddInitial |
              lit("epsilon") >> SetEpsilons | lit("execution") >> AddExecution |
              newer("input") >> SetSignal | newer("noise") >> SetNoise |
              newer("seen") >> SetSeen | newer("outlier") >> AddOutlier;
  expect(R, lit("{") >> *Item >> lit("}"));
}

void readFamily(Reader &R) {
  R.mark(Place::Family, 0, "the family");
  Family &F = R.M.Ranges.emplace();
  const NameTable &Locations = R.M.Model ? R.ModelLocations : R.Locations;
  auto Fill = [&](std::vector<Box> &Sets, size_t Index, size_t Size) {
    Box &Set = slot(Sets, Index, Size);
    if (!Set.Lower.empty())
      throw R.error("this set is given twice");
    Set = readSet(R);
  };
  auto ByName = [&](std::vector<Box> &Sets) {
    return LocationName >>
           then([&] { Fill(Sets, Locations.find(R), Locations.Names.size()); });
  };
  auto ByNumber = [&](std::vector<Box> &Sets, size_t Size, const char *What) {
    return Count >> then([&, Size, What] {
             Fill(Sets, scannedIndex(R, Size, What), Size);
           });
  };
  const char *EpsilonsAt = nullptr;
  auto SetEpsilons = then([&] {
    once(R, EpsilonsAt, "epsilon");
    F.Epsilons = readState(R);
  });
  size_t Transitions = R.M.Model ? R.M.Model->Transitions.size() : 0;
  size_t Initials = R.M.Model ? R.M.Model->Initials.size() : 0;
  auto Item = lit("epsilon") >> SetEpsilons | lit("flow") >> ByName(F.Flows) |
              lit("invariant") >> ByName(F.Invariants) |
              lit("guard") >> ByNumber(F.Guards, Transitions, "transition") |
              lit("initial") >> ByNumber(F.Initials, Initials, "initial set");
  expect(R, lit("{") >> *Item >> lit("}"));
}

} // namespace hsynth::parser
