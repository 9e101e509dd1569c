// The verdicts as JSON, each with its witness.

#include "JSONList.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Verdicts.h"

#include <array>

namespace hsynth {

static void writeFlaw(const Module &M, const Violation &V, Writer &Out) {
  constexpr std::array Kinds = {"timing", "transition", "guard", "invariant",
                                "sample"};
  Out.print(",\n     \"violation\": {{\"kind\": \"{}\", \"location\": {}, "
            "\"time\": ",
            Kinds[static_cast<size_t>(V.What)],
            quoteForJSON(M.Model->Locations[V.Location].Name));
  writeJSONNumber(Out, V.Time);
  if (V.What != Violation::Kind::Timing &&
      V.What != Violation::Kind::Transition) {
    Out << ", \"variable\": " << quoteForJSON(M.Variables[V.Variable])
        << ", \"margin\": ";
    writeJSONNumber(Out, V.Margin);
  }
  Out << ", \"message\": " << quoteForJSON(describe(V, *M.Model, M.Variables))
      << "}";
}

static void writeDeparture(const Module &M, const Trace &T, const Departure &D,
                           Writer &Out) {
  Out.print(",\n     \"leaves\": {{\"sample\": {}, \"time\": ", D.Sample + 1);
  Out << T.Times[D.Sample];
  if (D.Cause)
    writeFlaw(M, *D.Cause, Out);
  Out << "}";
}

static void writeWitness(const Automaton &Model, const Verdict &V,
                         Writer &Out) {
  const Execution &Run = *V.Closest.Witness;
  Out << ",\n     \"epsilons\": ";
  writeJSONNumbers(Out, V.Closest.Epsilons);
  Out.print(
      ",\n     \"witness\": {{\"from\": \"{}\", \"exact\": {}, \"start\": ",
      V.IsStored ? "certificate" : "search", V.Closest.Exact);
  Out << Run.Start << ", \"initial\": ";
  writeJSONNumbers(Out, Run.Initial);
  Out << ", \"steps\": ";
  writeJSONList(Out, Run.Steps.size(), [&](size_t I) {
    const Step &S = Run.Steps[I];
    Out << "{\"location\": " << quoteForJSON(Model.Locations[S.Location].Name);
    if (S.Via != NoIndex)
      Out.print(", \"via\": {}", S.Via);
    Out << ", \"until\": " << S.Until << "}";
  });
  Out << "}";
}

void emitVerdictJSON(const CheckReport &Report, Writer &Out) {
  constexpr std::array Words = {"captured", "not-found", "false-certificate",
                                "no-certificate"};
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
    if (V.Flaw)
      writeFlaw(M, *V.Flaw, Out);
    if (V.Closest.Leaves)
      writeDeparture(M, T, *V.Closest.Leaves, Out);
    if (V.Closest.Witness)
      writeWitness(*M.Model, V, Out);
    Out << "}";
  }
  Out << "\n  ]\n}\n";
}

} // namespace hsynth
