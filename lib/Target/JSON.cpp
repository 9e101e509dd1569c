#include "hsynth/Target/JSON.h"

#include "JSONList.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Support/Text.h"

#include <algorithm>

using namespace hsynth;

namespace {

class JSONEmitter {
public:
  JSONEmitter(const Module &M, Writer &Out) : M(M), Model(*M.Model), Out(Out) {
    for (const Location &L : Model.Locations) {
      Names.push_back(quoteForJSON(L.Name));
      StepOpenings.push_back(
          fmt::format("\n      {{\"location\": {}, \"until\": ", Names.back()));
    }
  }

  void emit() {
    Out << "{\n  \"format\": \"hsynth-model\",\n  \"version\": "
        << (findNewModelFeature(M).empty() ? "1" : "2");
    names("variables", M.Variables);
    if (!M.Hidden.empty())
      names("hidden", M.Hidden);
    if (!M.Inputs.empty())
      objects("  ", "inputs", M.Inputs.size(), [&](size_t U) { input(U); });
    if (!Model.Epsilons.empty()) {
      Out << ",\n  \"epsilon\": ";
      writeJSONNumber(Out, std::ranges::max(Model.Epsilons));
      Out << ",\n  \"epsilons\": ";
      writeJSONNumbers(Out, Model.Epsilons);
    }
    if (!Model.Noise.empty()) {
      Out << ",\n  \"noise\": ";
      writeJSONNumbers(Out, Model.Noise);
    }
    if (Model.Seen) {
      Out << ",\n  \"seen\": ";
      region(*Model.Seen, {});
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
    if (!Model.Outliers.empty())
      objects("  ", "outliers", Model.Outliers.size(),
              [&](size_t I) { outlier(Model.Outliers[I]); });
    Out << ",\n  \"executions\": ";
    executions(Model.Executions);
    Out << "\n}\n";
  }

  void executions(std::span<const Execution> Runs) {
    objectList("  ", Runs.size(), [&](size_t I) { execution(Runs[I]); });
  }

private:
  /// A further field whose value is a list with one object on each line.
  void objects(std::string_view Indent, std::string_view Key, size_t Count,
               const std::function<void(size_t)> &Fields) {
    Out.print(",\n{}\"{}\": ", Indent, Key);
    objectList(Indent, Count, Fields);
  }

  void objectList(std::string_view Indent, size_t Count,
                  const std::function<void(size_t)> &Fields) {
    Out << "[";
    for (size_t I = 0; I < Count; ++I) {
      Out << (I > 0 ? ",\n" : "\n") << Indent << "  {";
      Fields(I);
      Out << "}";
    }
    if (Count > 0)
      Out << "\n" << Indent;
    Out << "]";
  }

  void names(std::string_view Key, const std::vector<std::string> &List) {
    Out.print(",\n  \"{}\": ", Key);
    writeJSONList(Out, List.size(),
                  [&](size_t I) { Out << quoteForJSON(List[I]); });
  }

  void input(size_t Index) {
    const InputSignal &Signal = Model.Inputs[Index];
    Out.print(R"("name": {}, "hold": "{}", "lower": )",
              quoteForJSON(M.Inputs[Index]),
              Signal.Hold == InputHold::Step ? "step" : "linear");
    writeJSONNumber(Out, Signal.Lower);
    Out << ", \"upper\": ";
    writeJSONNumber(Out, Signal.Upper);
  }

  void outlier(const Outlier &O) {
    Out << "\"trace\": " << quoteForJSON(O.TraceName)
        << ", \"time\": " << O.Time
        << ", \"variable\": " << quoteForJSON(M.Variables[O.Variable]);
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

  void halfSpaces(const std::vector<HalfSpace> &List, const State &Errors) {
    writeJSONList(Out, List.size(), [&](size_t I) {
      Out << "{\"a\": ";
      // Adding zero drops the sign that zeros get when a half-space is flipped.
      writeJSONList(Out, List[I].Normal.size(),
                    [&](size_t V) { Out << List[I].Normal[V] + 0.0; });
      Out << ", \"b\": " << List[I].Bound + 0.0;
      if (!Errors.empty()) {
        Out << ", \"error\": ";
        writeJSONNumber(Out, Errors[I]);
      }
      Out << "}";
    });
  }

  void region(const Box &B, const std::vector<HalfSpace> &Rest) {
    Out << "{";
    bounds(B);
    if (!Rest.empty()) {
      Out << ",\n       \"halfspaces\": ";
      halfSpaces(Rest, {});
    }
    Out << "}";
  }

  /// A field with \p Count columns of \p Rows, and a comma.
  void columns(std::string_view Key, const Matrix &Rows, size_t First,
               size_t Count) {
    if (Rows.empty() || Count == 0)
      return;
    Out.print("\"{}\": ", Key);
    writeJSONList(Out, Rows.size(), [&](size_t Row) {
      writeJSONNumbers(Out, std::span(Rows[Row]).subspan(First, Count));
    });
    Out << ", ";
  }

  void standardErrors(const AffineMap &Map) {
    const Matrix &Errors = Map.StandardErrors;
    size_t States = Errors.size(), Offset = States + M.Inputs.size();
    auto Column = [&](size_t Index) {
      writeJSONList(Out, States, [&](size_t Row) {
        writeJSONNumber(Out, Errors[Row][Index]);
      });
    };
    Out << ",\n       \"errors\": {";
    columns("A", Errors, 0, States);
    columns("B", Errors, States, M.Inputs.size());
    Out << "\"b\": ";
    Column(Offset);
    if (!Map.Terms.empty()) {
      Out << ", \"terms\": ";
      writeJSONList(Out, Map.Terms.size(),
                    [&](size_t I) { Column(Offset + 1 + I); });
    }
    Out << "}";
  }

  void map(const AffineMap &Map) {
    Out << "{";
    columns("A", Map.A, 0, Map.B.size());
    columns("B", Map.Gains, 0, M.Inputs.size());
    Out << "\"b\": ";
    writeJSONNumbers(Out, Map.B);
    if (!Map.Terms.empty())
      objects("       ", "terms", Map.Terms.size(), [&](size_t I) {
        Out.print(R"("powers": [{}], "coefficients": )",
                  fmt::join(Map.Terms[I].Powers, ", "));
        writeJSONNumbers(Out, Map.Terms[I].Coefficients);
      });
    if (!Map.StandardErrors.empty())
      standardErrors(Map);
    Out << "}";
  }

  void location(size_t Index) {
    const Location &L = Model.Locations[Index];
    Out << "\"name\": " << Names[Index] << ", \"flow\": ";
    map(L.Flow);
    Out << ",\n     \"invariant\": ";
    region(L.Invariant, L.HalfSpaces);
  }

  void transition(const Transition &T) {
    Out << "\"source\": " << Names[T.Source]
        << ", \"target\": " << Names[T.Target] << ", \"guard\": ";
    region(T.Guard, T.HalfSpaces);
    if (T.Cause) {
      Out << ",\n     \"trigger\": ";
      halfSpaces(T.Cause->Conditions, T.Cause->StandardErrors);
      if (T.Cause->Period > 0)
        Out << ", \"period\": " << T.Cause->Period
            << ", \"phase\": " << T.Cause->Phase + 0.0;
    }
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
    Out << "\"trace\": " << quoteForJSON(E.TraceName);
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

void hsynth::emitJSONExecutions(const Module &M,
                                std::span<const Execution> Runs, Writer &Out) {
  JSONEmitter(M, Out).executions(Runs);
}
