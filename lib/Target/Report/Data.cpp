// What the report's script draws: the automaton, and each trace's curves.

#include "../JSONList.h"
#include "../Markup.h"
#include "../Narrator.h"
#include "Parts.h"
#include "Witness.h"
#include "hsynth/Analysis/Simulation.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

using namespace hsynth;

namespace {

// Points over all traces and variables. The samples get the first number that
// keeps the data within MostBytes; the last does with any digits.
constexpr std::array<size_t, 3> SampleBudgets = {160'000, 100'000, 48'000};
constexpr size_t WitnessPoints = 20'000, SimulationPoints = 12'000,
                 StayPoints = 10'000, MostBytes = 4'500'000;
constexpr size_t MostTraces = 200, MostSimulatedTraces = 6, RunsPerTrace = 3;
/// A simulation lasts as long as this many of its trace's stays.
constexpr size_t MostSimulatedStays = 200;

/// The trace that execution \p Index certifies, if the module has it.
const Trace *samplesOf(const Module &M, size_t Index) {
  if (M.Traces.size() != M.Model->Executions.size())
    return nullptr;
  const Trace &T = M.Traces[Index];
  const Execution &Run = M.Model->Executions[Index];
  bool Covered =
      T.Times.front() >= Run.Start && T.Times.back() <= Run.Steps.back().Until;
  return Covered ? &T : nullptr;
}

class DataWriter {
public:
  DataWriter(const Module &M, const std::vector<size_t> &Chosen,
             size_t SamplePoints, Writer &Out)
      : M(M), Model(*M.Model), Chosen(Chosen), SamplePoints(SamplePoints),
        Out(Out), Words(M), Digits(M.Variables.size(), 17) {
    if (!M.Traces.empty()) {
      Box Hull = dataHull(M.Traces);
      for (size_t V = 0; V < Digits.size(); ++V)
        Digits[V] = report::digitsFor(Hull.Lower[V], Hull.Upper[V]);
    }
    for (size_t Index : Chosen)
      TotalWeight += weight(Index);
  }

  void write() {
    Out << "{\"variables\":";
    writeJSONList(Out, M.Variables.size(), [&](size_t V) {
      Out.print("{{\"name\":{},\"digits\":{},\"epsilon\":{}}}",
                report::scriptString(M.Variables[V]), Digits[V],
                Model.Epsilons.empty() ? 0 : Model.Epsilons[V]);
    });
    Out << ",\n\"locations\":";
    writeJSONList(Out, Model.Locations.size(), [&](size_t L) { location(L); });
    Out << ",\n\"transitions\":";
    writeJSONList(Out, Model.Transitions.size(),
                  [&](size_t I) { transition(Model.Transitions[I]); });
    size_t Opening = opening();
    Out.print(",\n\"opening\":{},\"traces\":", Opening);
    writeJSONList(Out, Chosen.size(), [&](size_t I) {
      size_t Rank = (I + Chosen.size() - Opening) % Chosen.size();
      trace(Chosen[I],
            /*Simulates=*/Rank < (GotStuck ? 1 : MostSimulatedTraces));
    });
    Out << "}";
  }

private:
  /// Which of the chosen traces is shown first: the one that has the most
  /// samples that determine epsilon.
  size_t opening() const {
    if (!M.Point || Chosen.empty())
      return 0;
    auto Binding = [&](size_t Index) {
      return std::ranges::count(M.Point->Binding, Index,
                                &SampleRef::TraceIndex);
    };
    return std::ranges::max_element(Chosen, {}, Binding) - Chosen.begin();
  }

  void formulas(std::string_view Key, std::vector<std::string> Lines) {
    Lines = report::typeset(std::move(Lines));
    Out.print(",\"{}\":", Key);
    writeJSONList(Out, Lines.size(),
                  [&](size_t I) { Out << report::scriptString(Lines[I]); });
  }

  void location(size_t Index) {
    const Location &L = Model.Locations[Index];
    Out.print("{{\"name\":{},\"colour\":\"{}\",\"initial\":{}",
              report::scriptString(L.Name), locationColour(Index),
              std::ranges::count(Model.Initials, Index, &InitialSet::Location));
    formulas("flow", Words.flow(Index));
    formulas("ranges", M.Ranges
                           ? describeRanges(M.Ranges->Flows[Index], M.Variables)
                           : std::vector<std::string>());
    formulas("invariant", Words.invariant(Index));
    Out << "}";
  }

  void transition(const Transition &T) {
    Out.print("{{\"source\":{},\"target\":{}", T.Source, T.Target);
    formulas("guard", Words.cause(T));
    formulas("reset", Words.reset(T));
    Out << "}";
  }

  size_t weight(size_t Index) const {
    const Trace *Samples = samplesOf(M, Index);
    return Samples ? Samples->size() : Model.Executions[Index].Steps.size();
  }

  /// One trace's part of \p Points: a third go equally, the rest by size.
  size_t share(size_t Points, size_t Index) const {
    return Points / 3 / Chosen.size() +
           Points * 2 / 3 * weight(Index) / TotalWeight;
  }

  void curves(std::vector<report::Series> Curves) {
    writeJSONList(Out, Curves.size(),
                  [&](size_t V) { Curves[V].write(Out, Digits[V]); });
  }

  void trace(size_t Index, bool Simulates) {
    const Execution &Run = Model.Executions[Index];
    report::Witness States(Model, Run);
    Out.print("\n{{\"name\":{},\"start\":{},\"duration\":",
              report::scriptString(Run.TraceName), Run.Start);
    report::writeRounded(Out, States.duration(), report::TimeDigits);
    samples(Index, States);
    Out << ",\n\"witness\":";
    curves(States.curves(share(WitnessPoints, Index) / Digits.size()));

    // With its location for a value, a rare stay survives as a peak does.
    report::Series Stays(Run.Steps.size() + 1, share(StayPoints, Index),
                         States.duration(), /*HasResiduals=*/false);
    double Begin = 0;
    for (const Step &S : Run.Steps) {
      Stays.add({Begin, static_cast<double>(S.Location), 0, S.Location});
      Begin = S.Until - Run.Start;
    }
    Stays.add({Begin, 0, 0, Run.Steps.back().Location});
    Out << ",\n\"stays\":";
    Stays.write(Out, 6);

    Out << ",\n\"simulations\":[";
    if (Simulates && States.duration() > 0)
      simulations(Index);
    Out << "]}";
  }

  void samples(size_t Index, report::Witness &States) {
    const Trace *Samples = samplesOf(M, Index);
    size_t Count = Samples ? Samples->size() : 0, Variables = Digits.size();
    std::vector<report::Series> Curves(
        Variables, report::Series(Count, share(SamplePoints, Index) / Variables,
                                  States.duration(), /*HasResiduals=*/true));
    std::set<std::pair<size_t, size_t>> Binds;
    if (M.Point)
      for (const SampleRef &Ref : M.Point->Binding)
        if (Ref.TraceIndex == Index)
          Binds.emplace(Ref.Sample, Ref.Variable);

    std::vector<std::pair<size_t, report::Point>> Binding;
    std::vector<size_t> Found(Variables);
    auto Visit = [&](size_t K, uint32_t Where, const State &Residuals) {
      for (size_t V = 0; V < Variables; ++V) {
        report::Point P{Samples->Times[K] - Model.Executions[Index].Start,
                        Samples->Values[V][K], Residuals[V], Where};
        Curves[V].add(P);
        // Without the solver's word, take the first few that reach epsilon.
        if (M.Point
                ? Binds.contains({K, V})
                : Found[V] < 4 && Model.Epsilons[V] > 0 &&
                      std::abs(P.Residual) >= Model.Epsilons[V] * (1 - 1e-6)) {
          Binding.emplace_back(V, P);
          ++Found[V];
        }
      }
    };
    if (Samples)
      States.forEachSample(*Samples, Visit);

    Out.print(",\"count\":{},\"binding\":", Count);
    writeJSONList(Out, Binding.size(), [&](size_t I) {
      const auto &[V, P] = Binding[I];
      Out.print("{{\"variable\":{},\"t\":{:.{}g},\"y\":{},\"r\":", V, P.Time,
                report::TimeDigits, P.Value);
      report::writeRounded(Out, P.Residual, 4);
      Out << "}";
    });
    Out << ",\n\"samples\":";
    curves(std::move(Curves));
  }

  /// Random executions from the state in which the witness starts.
  void simulations(size_t Index) {
    const Execution &Run = Model.Executions[Index];
    SimulationOptions Options;
    size_t Stays = std::min(Run.Steps.size(), MostSimulatedStays);
    Options.Duration = Run.Steps[Stays - 1].Until - Run.Start;
    Options.Step = Options.Duration; // Only the execution is used.
    Options.Starts = {{Run.Steps[0].Location, {Run.Initial, Run.Initial}}};
    size_t Budget = SimulationPoints / RunsPerTrace / Digits.size() /
                    std::min(Chosen.size(), MostSimulatedTraces);
    for (size_t I = 0; I < RunsPerTrace && Options.Duration > 0; ++I) {
      Options.Seed = 1 + Index * RunsPerTrace + I;
      Simulation Result;
      try {
        Result = simulate(Model, Options);
      } catch (const Error &) {
        return; // A model that cannot run from here is still worth showing.
      }
      GotStuck |= Result.Outcome != Ending::Complete;
      if (Result.Run.Steps.empty())
        return;
      Out.print("{}{{\"ending\":\"{}\",\"values\":", I > 0 ? ",\n" : "",
                Result.Outcome == Ending::Deadlock   ? "deadlock"
                : Result.Outcome == Ending::Zeno     ? "Zeno"
                : Result.Outcome == Ending::Overflow ? "overflow"
                                                     : "");
      curves(report::Witness(Model, Result.Run).curves(Budget));
      Out << "}";
    }
  }

  const Module &M;
  const Automaton &Model;
  const std::vector<size_t> &Chosen;
  size_t SamplePoints;
  Writer &Out;
  Narrator Words;
  std::vector<int> Digits; ///< Per variable.
  size_t TotalWeight = 0;
  /// A simulation that ends early has searched long, so few more are tried.
  bool GotStuck = false;
};

} // namespace

std::vector<size_t> report::chooseExecutions(const Module &M) {
  size_t Count = M.Model->Executions.size();
  size_t Room = std::min(
      {Count, MostTraces,
       std::max<size_t>(SampleBudgets.back() / 100 / M.Variables.size(), 1)});
  std::set<size_t> Chosen;
  auto Take = [&](size_t Index) {
    if (Chosen.size() < Room && Index < Count)
      Chosen.insert(Index);
  };
  if (Room < Count && !M.Traces.empty()) {
    Box Hull = dataHull(M.Traces);
    for (size_t V = 0; V < M.Variables.size(); ++V)
      for (double Peak : {Hull.Lower[V], Hull.Upper[V]})
        Take(std::ranges::find_if(M.Traces,
                                  [&](const Trace &T) {
                                    return std::ranges::count(T.Values[V],
                                                              Peak);
                                  }) -
             M.Traces.begin());
  }
  if (M.Point)
    for (const SampleRef &Ref : M.Point->Binding)
      Take(Ref.TraceIndex);
  for (size_t I = 0; I < Room; ++I)
    Take(I);
  return {Chosen.begin(), Chosen.end()};
}

void report::writeData(const Module &M, const std::vector<size_t> &Chosen,
                       Writer &Out) {
  std::string Text;
  for (size_t Points : SampleBudgets) {
    Text = writeToString(
        [&](Writer &Draft) { DataWriter(M, Chosen, Points, Draft).write(); });
    if (Text.size() <= MostBytes)
      break;
  }
  Out << Text;
}
