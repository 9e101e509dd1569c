// A module's outline, and the stages from the breakpoints to the solution.

#include "hsynth/Parser/Parser.h"

#include "Grammar.h"
#include "Reader.h"
#include "hsynth/IR/Version.h"

namespace hsynth::parser {

static void readHeader(Reader &R) {
  auto CheckVersion = [&] {
    if (R.Count == 0 || R.Count > NewestVersion)
      throw R.error(fmt::format(
          "this is version {} of the IR, and only versions 1 and 2 are known",
          R.Count));
    R.Version = R.Count;
  };
  auto Declare = [&] {
    R.mark(Place::Variable, R.Variables.declare(R), "a variable");
    R.Point.declare(R);
  };
  auto Names = [&](Place::Kind Part, std::vector<std::string> &List) {
    return (VariableName >> then([&, Part] {
              R.Point.declare(R);
              R.mark(Part, List.size(), "a name");
              List.push_back(R.Text);
            })) %
           Comma;
  };
  expect(R, lit("hsynth") >> Count[CheckVersion] >> lit("variables") >>
                VariableName[Declare] % Comma >>
                -(newer("hidden") >> Names(Place::Hidden, R.M.Hidden)) >>
                -(newer("inputs") >> Names(Place::Input, R.M.Inputs)));
  R.States = R.width() + R.M.Hidden.size();
}

static void readNote(Reader &R) {
  Note &N = R.M.Notes.emplace_back();
  auto SetTopic = [&] { N.Topic = R.Text; };
  auto SetText = [&] { N.Text = R.Text; };
  expect(R, token(TokenKind::Name, "a topic")[SetTopic] >>
                token(TokenKind::String, "a string")[SetText]);
}

/// Reads a trace's name, and returns its element of \p Lists.
template <typename T>
static std::pair<T &, Reader::Mark &>
selectTrace(Reader &R, std::vector<T> &Lists, Place::Kind Part,
            std::string_view What) {
  expect(R, TraceName);
  uint32_t I = R.Traces.find(R);
  return {slot(Lists, I, R.M.Traces.size()), R.mark(Part, I, What)};
}

static void readBreakpoints(Reader &R) {
  auto [Kept, Where] = selectTrace(R, R.M.Breakpoints, Place::Breakpoints,
                                   "this trace's list of breakpoints");
  Kept = readCounts(R);
}

static void readSchedule(Reader &R) {
  auto [Steps, Where] =
      selectTrace(R, R.M.Schedules, Place::Schedule, "this trace's schedule");
  Steps = readSteps(R, Where, [&] {
    return R.Locations.contains(R.Text) ? R.Locations.find(R)
                                        : R.Locations.declare(R);
  });
}

static void readPolyhedron(Reader &R) {
  R.mark(Place::Polyhedron, 0, "the polyhedron");
  Polyhedron &P = R.M.Rows.emplace();
  auto ReadEnds = then([&] {
    auto [Ends, Where] =
        selectTrace(R, P.Ends, Place::Ends, "this trace's list of ends");
    Ends = readCounts(R);
  });
  expect(R, lit("{") >> *(lit("ends") >> ReadEnds) >> lit("}"));
}

static void readSolution(Reader &R) {
  R.mark(Place::Solution, 0, "the solution");
  Solution &S = R.M.Point.emplace();
  S.Flows.resize(R.Locations.Names.size());
  S.Resets.resize(R.M.Shapes ? R.M.Shapes->Jumps.size() : 0);
  S.Initials.resize(R.M.Traces.size());
  auto Fill = [&](State &Values) {
    if (!Values.empty())
      throw R.error("this part of the solution is given twice");
    Values = readState(R);
  };
  auto Epsilons = then([&] { Fill(S.Epsilons); });
  auto Flow = then([&] { Fill(S.Flows[R.Locations.find(R)]); });
  auto Reset =
      then([&] { Fill(S.Resets[scannedIndex(R, S.Resets.size(), "jump")]); });
  auto Initial = then([&] { Fill(S.Initials[R.Traces.find(R)]); });
  auto Bind = [&] { S.Binding.push_back({R.Traces.find(R)}); };
  auto SetSample = [&] { S.Binding.back().Sample = R.Count; };
  auto SetVariable = [&] { S.Binding.back().Variable = R.Variables.find(R); };
  auto Item = lit("epsilon") >> Epsilons | lit("flow") >> LocationName >> Flow |
              lit("reset") >> Count >> Reset |
              lit("initial") >> TraceName >> Initial |
              lit("binding") >> TraceName[Bind] >> Count[SetSample] >>
                  VariableName[SetVariable];
  expect(R, lit("{") >> *Item >> lit("}"));
}

static void readLocations(Reader &R) {
  auto Declare = [&] { R.Locations.declare(R); };
  expect(R, LocationName[Declare] % Comma);
}

static void readModule(Reader &R) {
  auto Part = [&](std::string_view Keyword, void (*Read)(Reader &)) {
    return lit(Keyword) >> then([&R, Read] { Read(R); });
  };
  auto Item = Part("note", readNote) | Part("constraints", readConstraints) |
              Part("trace", readTrace) | Part("breakpoints", readBreakpoints) |
              Part("locations", readLocations) |
              Part("schedule", readSchedule) | Part("dynamics", readDynamics) |
              Part("polyhedron", readPolyhedron) |
              Part("solution", readSolution) |
              Part("automaton", readAutomaton) | Part("family", readFamily);
  readHeader(R);
  expect(R, *Item >> token(TokenKind::End, "the end of the input"));

  Module &M = R.M;
  M.Variables = R.Variables.Names;
  M.Locations = R.Locations.Names;
  // The verifier can then name the trace that was left out.
  if (!M.Breakpoints.empty())
    M.Breakpoints.resize(M.Traces.size());
  if (!M.Schedules.empty())
    M.Schedules.resize(M.Traces.size());
}

} // namespace hsynth::parser

namespace hsynth {

bool looksLikeModule(const SourceFile &File) {
  if (File.name().ends_with(".hsir"))
    return true;
  parser::Scanner S(File);
  if (!S.accept({parser::TokenKind::Literal, "hsynth"}))
    return false;
  S.OnOneLine = true;
  return S.accept({parser::TokenKind::Number, "a version"});
}

Module parseModule(const SourceFile &File) {
  parser::Reader R(File);
  readModule(R);
  verify(R.M, [&](const Place &Where) { return R.locate(Where); });
  return std::move(R.M);
}

} // namespace hsynth
