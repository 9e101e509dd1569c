// The verdicts as JSON, each with its witness.

#include "JSONList.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Verdicts.h"

#include <array>

namespace hsynth {

static void writeFlaw(const Module &M, const Violation &V, Writer &Out) {
  constexpr std::array Kinds = {"timing", "transition", "guard",  "invariant",
                                "sample", "escape",     "overdue"};
  Out.print(",\n     \"violation\": {{\"kind\": \"{}\", \"location\": {}, "
            "\"time\": ",
            Kinds[static_cast<size_t>(V.What)],
            quoteForJSON(M.Model->Locations[V.Location].Name));
  writeJSONNumber(Out, V.Time);
  std::vector<std::string> Names = M.pointNames();
  if (V.What == Violation::Kind::Guard ||
      V.What == Violation::Kind::Invariant ||
      V.What == Violation::Kind::Sample || V.What == Violation::Kind::Overdue) {
    if (V.Normal.empty()) {
      Out << ", \"variable\": " << quoteForJSON(Names[V.Variable]);
    } else {
      Out << ", \"a\": ";
      writeJSONNumbers(Out, V.Normal);
    }
    Out << ", \"margin\": ";
    writeJSONNumber(Out, V.Margin);
  }
  Out << ", \"message\": " << quoteForJSON(describe(V, *M.Model, Names)) << "}";
}

static void writeDeparture(const Module &M, const Trace &T, const Departure &D,
                           Writer &Out) {
  Out.print(",\n     \"leaves\": {{\"sample\": {}, \"time\": ", D.Sample + 1);
  Out << T.Times[D.Sample];
  if (D.Cause)
    writeFlaw(M, *D.Cause, Out);
  Out << "}";
}

static void writeRun(const Automaton &Model, const Execution &Run,
                     Writer &Out) {
  Out << "\"start\": " << Run.Start << ", \"initial\": ";
  writeJSONNumbers(Out, Run.Initial);
  Out << ", \"steps\": ";
  writeJSONList(Out, Run.Steps.size(), [&](size_t I) {
    const Step &S = Run.Steps[I];
    Out << "{\"location\": " << quoteForJSON(Model.Locations[S.Location].Name);
    if (S.Via != NoIndex)
      Out.print(", \"via\": {}", S.Via);
    Out << ", \"until\": " << S.Until << "}";
  });
}

static void writeWitness(const Automaton &Model, const Verdict &V,
                         Writer &Out) {
  Out << ",\n     \"epsilons\": ";
  writeJSONNumbers(Out, V.Closest.Epsilons);
  Out.print(",\n     \"witness\": {{\"from\": \"{}\", \"exact\": {}, ",
            V.IsStored ? "certificate" : "search", V.Closest.Exact);
  writeRun(Model, *V.Closest.Witness, Out);
  if (const std::vector<Execution> &Later = V.Closest.Resumed; !Later.empty()) {
    Out << ", \"resumed\": ";
    writeJSONList(Out, Later.size(), [&](size_t I) {
      Out << "{";
      writeRun(Model, Later[I], Out);
      Out << "}";
    });
  }
  if (V.Excused > 0)
    Out.print(", \"outliers\": {}", V.Excused);
  Out << "}";
}

void emitVerdictJSON(const CheckReport &Report, Writer &Out) {
  constexpr std::array Words = {"captured", "not-found", "false-certificate",
                                "no-certificate", "late"};
  const Module &M = Report.Subject;
  Out.print("{{\n  \"format\": \"hsynth-check\",\n  \"version\": 1,\n"
            "  \"captured\": {},\n  \"variables\": ",
            Report.allCaptured());
  writeJSONList(Out, M.Variables.size(),
                [&](size_t V) { Out << quoteForJSON(M.Variables[V]); });
  Out << ",\n  \"epsilons\": ";
  writeJSONNumbers(Out, Report.Epsilons);
  Out << ",\n  \"traces\": [";
  for (size_t I = 0; I < M.Traces.size(); ++I) {
    const Trace &T = M.Traces[I];
    const Verdict &V = Report.Verdicts[I];
    Out.print("{}\n    {{\"trace\": {}, \"samples\": {}, \"verdict\": \"{}\", "
              "\"namesake\": {}",
              I > 0 ? "," : "", quoteForJSON(T.Name), T.size(),
              Words[static_cast<size_t>(V.Is)], V.IsNamesake);
    if (V.Overdue || V.Flaw)
      writeFlaw(M, V.Overdue ? *V.Overdue : *V.Flaw, Out);
    if (V.Closest.Leaves)
      writeDeparture(M, T, *V.Closest.Leaves, Out);
    if (V.Closest.Witness)
      writeWitness(*M.Model, V, Out);
    Out << "}";
  }
  Out << "\n  ]\n}\n";
}

} // namespace hsynth
