#include "hsynth/Target/JSON.h"

#include "JSONList.h"
#include "hsynth/Support/Text.h"

#include <algorithm>

using namespace hsynth;

namespace {

class JSONEmitter {
public:
  JSONEmitter(const Module &M, Writer &Out) : M(M), Model(*M.Model), Out(Out) {
    for (const Location &L : Model.Locations) {
      Names.push_back(quote(L.Name));
      StepOpenings.push_back(
          fmt::format("\n      {{\"location\": {}, \"until\": ", Names.back()));
    }
  }

  void emit() {
    Out << "{\n  \"format\": \"hsynth-model\",\n  \"version\": 1,\n"
        << "  \"variables\": ";
    writeJSONList(Out, M.Variables.size(),
                  [&](size_t V) { Out << quote(M.Variables[V]); });
    if (!Model.Epsilons.empty()) {
      Out << ",\n  \"epsilon\": ";
      writeJSONNumber(Out, std::ranges::max(Model.Epsilons));
      Out << ",\n  \"epsilons\": ";
      writeJSONNumbers(Out, Model.Epsilons);
    }
    objects("  ", "locations", Model.Locations.size(),
            [&](size_t I) { location(I); });
    objects("  ", "transitions", Model.Transitions.size(),
            [&](size_t I) { transition(Model.Transitions[I]); });
    objects("  ", "initials", Model.Initials.size(), [&](size_t I) {
      locatedBounds(Model.Initials[I].Location, Model.Initials[I].States);
    });
    if (M.Ranges)
      family(*M.Ranges);
    objects("  ", "executions", Model.Executions.size(),
            [&](size_t I) { execution(Model.Executions[I]); });
    Out << "\n}\n";
  }

private:
  /// A further field whose value is a list with one object on each line.
  void objects(std::string_view Indent, std::string_view Key, size_t Count,
               const std::function<void(size_t)> &Fields) {
    Out.print(",\n{}\"{}\": [", Indent, Key);
    for (size_t I = 0; I < Count; ++I) {
      Out << (I > 0 ? ",\n" : "\n") << Indent << "  {";
      Fields(I);
      Out << "}";
    }
    if (Count > 0)
      Out << "\n" << Indent;
    Out << "]";
  }

  void bounds(const Box &B) {
    Out << "\"lower\": ";
    writeJSONNumbers(Out, B.Lower);
    Out << ", \"upper\": ";
    writeJSONNumbers(Out, B.Upper);
  }

  void locatedBounds(size_t Location, const Box &B) {
    Out << "\"location\": " << Names[Location] << ", ";
    bounds(B);
  }

  void map(const AffineMap &Map) {
    Out << "{";
    if (!Map.A.empty()) {
      Out << "\"A\": ";
      writeJSONList(Out, Map.A.size(),
                    [&](size_t Row) { writeJSONNumbers(Out, Map.A[Row]); });
      Out << ", ";
    }
    Out << "\"b\": ";
    writeJSONNumbers(Out, Map.B);
    Out << "}";
  }

  void location(size_t Index) {
    Out << "\"name\": " << Names[Index] << ", \"flow\": ";
    map(Model.Locations[Index].Flow);
    Out << ",\n     \"invariant\": {";
    bounds(Model.Locations[Index].Invariant);
    Out << "}";
  }

  void transition(const Transition &T) {
    Out << "\"source\": " << Names[T.Source]
        << ", \"target\": " << Names[T.Target] << ", \"guard\": {";
    bounds(T.Guard);
    Out << "}";
    if (T.Reset) {
      Out << ",\n     \"reset\": ";
      map(*T.Reset);
    }
  }

  void family(const Family &F) {
    Out << ",\n  \"family\": {\n    \"epsilons\": ";
    writeJSONNumbers(Out, F.Epsilons);
    objects("    ", "flows", F.Flows.size(),
            [&](size_t I) { locatedBounds(I, F.Flows[I]); });
    auto Boxes = [&](std::string_view Key, const std::vector<Box> &List) {
      objects("    ", Key, List.size(), [&](size_t I) { bounds(List[I]); });
    };
    Boxes("invariants", F.Invariants);
    Boxes("guards", F.Guards);
    Boxes("initials", F.Initials);
    Out << "\n  }";
  }

  void execution(const Execution &E) {
    Out << "\"trace\": " << quote(E.TraceName);
    if (E.Digest)
      Out.print(", \"digest\": \"{:016x}\"", *E.Digest);
    Out << ", \"start\": " << E.Start << ", \"initial\": ";
    writeJSONNumbers(Out, E.Initial);
    Out << ", \"steps\": [";
    for (const Step &S : E.Steps) {
      Out << StepOpenings[S.Location] << S.Until;
      if (S.Via != NoIndex)
        Out.print(", \"via\": {}", S.Via);
      Out << (&S == &E.Steps.back() ? "}" : "},");
    }
    Out << "]";
  }

  const Module &M;
  const Automaton &Model;
  Writer &Out;
  /// Per location, prepared once because there may be millions of steps.
  std::vector<std::string> Names, StepOpenings;
};

} // namespace

void hsynth::emitJSON(const Module &M, Writer &Out) {
  JSONEmitter(M, Out).emit();
}
