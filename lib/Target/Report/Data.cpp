// What the report's script draws: the automaton, and each trace's curves.

#include "../JSONList.h"
#include "../Markup.h"
#include "Curves.h"
#include "Parts.h"
#include "hsynth/Analysis/Replay.h"
#include "hsynth/Analysis/Simulation.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Target/Describe.h"
#include "hsynth/Target/Predictions.h"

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
/// A prediction ends after this many rows of its trace, and no more traces get
/// one after this many in all.
constexpr size_t MostPredictedRows = 20'000, AllPredictedRows = 120'000;

size_t roomForTraces(const Module &M) {
  return std::clamp<size_t>(SampleBudgets.back() / 100 / M.Variables.size(), 1,
                            MostTraces);
}

std::string_view endingName(Ending Outcome) {
  return Outcome == Ending::Deadlock   ? "deadlock"
         : Outcome == Ending::Zeno     ? "Zeno"
         : Outcome == Ending::Overflow ? "overflow"
                                       : "";
}

/// The first \p MostRows rows of \p Whole that \p Run covers, with outliers
/// emptied and inputs filled in.
Trace excerptOf(const Automaton &Model, const Trace &Whole,
                const InputSignals &Inputs, const Execution &Run,
                size_t MostRows) {
  Trace Part{
      Whole.Name, {}, Matrix(Whole.Values.size()), Matrix(Inputs.count())};
  size_t First =
      std::ranges::lower_bound(Whole.Times, Run.Start) - Whole.Times.begin();
  for (size_t K = First; K < std::min(Whole.size(), First + MostRows) &&
                         Whole.Times[K] <= Run.Steps.back().Until;
       ++K) {
    Part.Times.push_back(Whole.Times[K]);
    for (size_t V = 0; V < Part.Values.size(); ++V)
      Part.Values[V].push_back(Whole.Values[V][K]);
    for (size_t U = 0; U < Part.Inputs.size(); ++U)
      Part.Inputs[U].push_back(Inputs.values(K)[U]);
  }
  for (const Outlier &O : Model.Outliers)
    if (size_t K =
            O.TraceName == Whole.Name ? sampleOf(O, Whole) : Whole.size();
        K >= First && K < First + Part.size())
      Part.Values[O.Variable][K - First] = EmptyCell;
  return Part;
}

class DataWriter {
public:
  DataWriter(const Module &M, std::span<const Recording> Chosen,
             std::span<const Trace> Traces, size_t SamplePoints, Writer &Out)
      : M(M), Model(*M.Model), Chosen(Chosen), SamplePoints(SamplePoints),
        Out(Out), Words(M), Rows(M, Words, Traces) {
    for (const Recording &R : Chosen)
      TotalWeight += weight(R);
  }

  void writeModel() {
    writeOutline(Model.Epsilons);
    Out << ",\n\"transitions\":";
    writeJSONList(Out, Model.Transitions.size(),
                  [&](size_t I) { transition(Model.Transitions[I]); });
    Out << ",\n\"triggers\":";
    report::writeTriggerPlots(M, Words, Out);
    size_t Opening = opening();
    Out.print(",\n\"opening\":{},\"traces\":", Opening);
    writeJSONList(Out, Chosen.size(), [&](size_t I) {
      size_t Rank = (I + Chosen.size() - Opening) % Chosen.size();
      trace(I, /*Simulates=*/Rank < (GotStuck ? 1 : MostSimulatedTraces));
    });
    Out << "}";
  }

  /// The chosen recordings hold the runs of \p Predictions.
  void writePredictions(std::span<const Prediction> Predictions) {
    writeOutline({});
    Out << ",\n\"predicts\":true,\"opening\":0,\"traces\":";
    writeJSONList(Out, Chosen.size(), [&](size_t I) {
      Out << "\n{";
      report::CurveWriter(Rows, Chosen[I], Out)
          .writeFields(budget(Chosen[I]), /*Certify=*/false);
      const std::vector<double> &Times = Chosen[I].Samples->Times;
      if (size_t Used = Predictions[I].WarmUp)
        Out << ",\"warmUp\":" << Times[Used - 1] - Times.front();
      Out << ",\"simulations\":[]}";
    });
    Out << "}";
  }

private:
  void writeOutline(const State &Epsilons) {
    Out << "{\"variables\":";
    Rows.write(Epsilons, Out);
    Out << ",\n\"locations\":";
    writeJSONList(Out, Model.Locations.size(), [&](size_t L) { location(L); });
  }

  /// Which of the chosen traces is shown first: the one that has the most
  /// samples that determine epsilon.
  size_t opening() const {
    if (!M.Point || Chosen.empty())
      return 0;
    auto Binding = [&](const Recording &R) {
      return std::ranges::count(
          M.Point->Binding, R.Samples,
          [&](SampleRef Ref) { return &M.Traces[Ref.TraceIndex]; });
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
    formulas("invariant", Words.isExplained(Index) ? std::vector<std::string>()
                                                   : Words.invariant(Index));
    Out << "}";
  }

  void transition(const Transition &T) {
    Out.print(R"({{"source":{},"target":{},"spontaneous":{})", T.Source,
              T.Target, Words.explainsSwitches() && !T.Cause);
    formulas("guard", Words.cause(T));
    formulas("reset", Words.reset(T));
    Out << "}";
  }

  static size_t weight(const Recording &R) {
    return R.Samples ? R.Samples->size() : R.Runs.front().Steps.size();
  }

  /// One trace's part of the points: a third go equally, the rest by size.
  report::PointBudget budget(const Recording &R) const {
    auto Share = [&](size_t Points) {
      return Points / 3 / Chosen.size() +
             Points * 2 / 3 * weight(R) / TotalWeight;
    };
    // Inputs and short stays bend a witness as often as the samples do.
    return {Share(SamplePoints),
            Share(Words.explainsSwitches() ? SamplePoints / 2 : WitnessPoints),
            Share(StayPoints)};
  }

  void trace(size_t Index, bool Simulates) {
    const Recording &R = Chosen[Index];
    report::CurveWriter Curves(Rows, R, Out);
    Out << "\n{";
    Curves.writeFields(budget(R), /*Certify=*/true);
    bool Lasts = R.end() > R.start();
    bool IsOpen = std::ranges::any_of(
        Model.Transitions, [](const Transition &T) { return !T.Cause; });
    if (Lasts && Words.explainsSwitches() && R.Samples &&
        Predicted < AllPredictedRows && (!IsOpen || Model.hasTriggers()))
      prediction(R, Curves);
    Out << ",\n\"simulations\":[";
    if (Lasts && Simulates && (!Words.explainsSwitches() || IsOpen))
      simulations(R, 1 + Index * RunsPerTrace, Curves);
    Out << "]}";
  }

  /// The run by the triggers from each state in which a witness starts.
  void prediction(const Recording &R, report::CurveWriter &Curves) {
    std::vector<Execution> Runs;
    std::vector<PredictionError> Errors(M.Variables.size());
    Ending Outcome = Ending::Complete;
    size_t RowsLeft = MostPredictedRows;
    for (const Execution &Run : R.Runs) {
      Trace Part = excerptOf(Model, *R.Samples, Curves.inputs(), Run, RowsLeft);
      if (Part.size() < 2)
        continue;
      RowsLeft -= Part.size();
      Predicted += Part.size();
      Prediction P =
          runTriggers(Model, Part, Run.Steps[0].Location, Run.Initial);
      std::vector<PredictionError> Scores = scorePrediction(P, Part);
      for (size_t V = 0; V < Errors.size(); ++V)
        Errors[V].include(Scores[V]);
      Outcome = std::max(Outcome, P.Outcome);
      Runs.push_back(std::move(P.Run));
    }
    State Ranges = rangesForErrors(M, {R.Samples, 1});
    Out.print(",\n\"prediction\":{{\"ending\":\"{}\",\"errors\":",
              endingName(Outcome));
    writeJSONList(Out, Errors.size(), [&](size_t V) {
      Out << report::scriptString(describeError(Errors[V].mean(), Ranges[V]));
    });
    size_t Switches = 0, Unexplained = 0;
    for (const Execution &Run : R.Runs)
      for (size_t I = 1; I < Run.Steps.size(); ++I, ++Switches)
        Unexplained += !Model
                            .Transitions[Model.transitionBetween(
                                Run.Steps[I - 1], Run.Steps[I])]
                            .Cause;
    Out.print(R"(,"switches":{},"unexplained":{},"values":)", Switches,
              Unexplained);
    Curves.writeCurves(Runs, budget(R).Curves / 2);
    Out << "}";
  }

  /// Random executions from the state in which the witness starts.
  void simulations(const Recording &R, uint64_t Seed,
                   report::CurveWriter &Curves) {
    const Execution &Run = R.Runs.front();
    SimulationOptions Options;
    Options.Hidden = M.Hidden.size();
    if (!M.Inputs.empty()) {
      Options.Inputs = R.Samples;
      Options.Start = Run.Start;
    }
    size_t StaysLeft = MostSimulatedStays;
    for (size_t I = 0; I < R.Runs.size() && StaysLeft > 0; ++I) {
      size_t Stays = std::min(R.Runs[I].Steps.size(), StaysLeft);
      Options.Duration = R.Runs[I].Steps[Stays - 1].Until - Run.Start;
      StaysLeft -= Stays;
    }
    Options.Step = Options.Duration; // Only the execution is used.
    Options.Starts = {{Run.Steps[0].Location, {Run.Initial, Run.Initial}}};
    size_t Budget = SimulationPoints / RunsPerTrace /
                    std::min(Chosen.size(), MostSimulatedTraces);
    for (size_t I = 0; I < RunsPerTrace && Options.Duration > 0; ++I) {
      Options.Seed = Seed + I;
      Simulation Result;
      try {
        Result = simulate(Model, Options);
      } catch (const Error &) {
        return; // A model that cannot run from here is still worth showing.
      }
      GotStuck |= Result.Outcome != Ending::Complete;
      if (Result.Run.Steps.empty())
        return;
      Result.Run.Start = Run.Start;
      for (Step &S : Result.Run.Steps)
        S.Until += Run.Start - Options.Start;
      Out.print("{}{{\"ending\":\"{}\",\"values\":", I > 0 ? ",\n" : "",
                endingName(Result.Outcome));
      Curves.writeCurves({&Result.Run, 1}, Budget);
      Out << "}";
    }
  }

  const Module &M;
  const Automaton &Model;
  std::span<const Recording> Chosen;
  size_t SamplePoints;
  Writer &Out;
  Narrator Words;
  report::PlotRows Rows;
  size_t TotalWeight = 0;
  size_t Predicted = 0; ///< Rows, over all traces.
  /// A simulation that ends early has searched long, so few more are tried.
  bool GotStuck = false;
};

/// What \p Write writes with the largest of the budgets that fits.
void writeWithinLimit(const std::function<void(size_t, Writer &)> &Write,
                      Writer &Out) {
  std::string Text;
  for (size_t Points : SampleBudgets) {
    Text = writeToString([&](Writer &Draft) { Write(Points, Draft); });
    if (Text.size() <= MostBytes)
      break;
  }
  Out << Text;
}

} // namespace

std::vector<Recording> report::chooseRecordings(const Module &M) {
  std::vector<Recording> All = recordingsOf(M);
  // Without its inputs an execution cannot be followed.
  if (!M.Inputs.empty())
    std::erase_if(All, [](const Recording &R) { return !R.Samples; });
  size_t Room = roomForTraces(M);
  if (All.size() <= Room)
    return All;
  std::set<size_t> Chosen;
  auto TakeFirst = [&](const auto &IsWanted) {
    auto Found = std::ranges::find_if(All, [&](const Recording &R) {
      return R.Samples && IsWanted(*R.Samples);
    });
    if (Chosen.size() < Room && Found != All.end())
      Chosen.insert(Found - All.begin());
  };
  Box Hull = M.Traces.empty() ? Box() : dataHull(M.Traces);
  for (size_t V = 0; V < Hull.Lower.size(); ++V)
    for (double Peak : {Hull.Lower[V], Hull.Upper[V]})
      TakeFirst([&](const Trace &T) {
        return std::ranges::count(T.Values[V], Peak) > 0;
      });
  if (M.Point)
    for (const SampleRef &Ref : M.Point->Binding)
      TakeFirst(
          [&](const Trace &T) { return &T == &M.Traces[Ref.TraceIndex]; });
  for (size_t I = 0; Chosen.size() < Room; ++I)
    Chosen.insert(I);
  std::vector<Recording> Kept;
  Kept.reserve(Room);
  for (size_t Index : Chosen)
    Kept.push_back(All[Index]);
  return Kept;
}

void report::writeData(const Module &M, std::span<const Recording> Chosen,
                       Writer &Out) {
  writeWithinLimit(
      [&](size_t Points, Writer &Draft) {
        DataWriter(M, Chosen, M.Traces, Points, Draft).writeModel();
      },
      Out);
}

size_t report::writePredictionData(const Module &M,
                                   std::span<const Trace> Scenarios,
                                   std::span<const Prediction> Predictions,
                                   Writer &Out) {
  std::vector<Recording> Chosen(std::min(Scenarios.size(), roomForTraces(M)));
  for (size_t I = 0; I < Chosen.size(); ++I)
    Chosen[I] = {&Scenarios[I], {&Predictions[I].Run, 1}};
  writeWithinLimit(
      [&](size_t Points, Writer &Draft) {
        DataWriter(M, Chosen, Scenarios, Points, Draft)
            .writePredictions(Predictions);
      },
      Out);
  return Chosen.size();
}
