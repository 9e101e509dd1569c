#include "Curves.h"

#include "../JSONList.h"
#include "Parts.h"
#include "Witness.h"
#include "hsynth/Analysis/Replay.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <set>
#include <utility>

using namespace hsynth;

/// Of each variable in a trace: the samples that are ringed for reaching
/// epsilon, and the outliers that are marked.
constexpr size_t MostRinged = 4, MostMarked = 200;
/// Empty cells interrupt a variable's line where they last this many of its
/// usual steps, and this share of the trace, which bounds their number.
constexpr double StepsOfAGap = 3, ShareOfAGap = 1e-3;

report::PlotRows::PlotRows(const Module &M, const Narrator &Words,
                           std::span<const Trace> Traces)
    : M(M), Words(Words) {
  constexpr int AllDigits = 17, UnmeasuredDigits = 10;
  size_t Variables = M.Variables.size(), States = M.Model->countStates();
  Box Hull = Traces.empty() ? Box() : dataHull(Traces);
  for (size_t V = 0; V < Variables; ++V) {
    Entries.push_back(V);
    Digits.push_back(Traces.empty() ? AllDigits
                                    : digitsFor(Hull.Lower[V], Hull.Upper[V]));
  }
  for (size_t U = 0; U < M.Inputs.size(); ++U)
    Entries.push_back(States + U);
  for (size_t V = Variables; V < States; ++V)
    if (!Words.isClock(V))
      Entries.push_back(V);
  Digits.resize(Entries.size(), UnmeasuredDigits);
}

void report::PlotRows::write(const State &Epsilons, Writer &Out) const {
  std::vector<std::string> Names = M.pointNames();
  size_t States = M.Model->countStates();
  writeJSONList(Out, size(), [&](size_t Row) {
    size_t V = Entries[Row];
    Out.print(R"({{"name":{},"digits":{},"epsilon":{})", scriptString(Names[V]),
              Digits[Row], V < Epsilons.size() ? Epsilons[V] : 0);
    if (V >= States)
      Out << R"(,"kind":"input","remark":)"
          << scriptString("input, " + Words.input(V - States));
    else if (V >= M.Variables.size())
      Out << R"(,"kind":"hidden","remark":"hidden: inferred, not measured")";
    Out << "}";
  });
}

report::CurveWriter::CurveWriter(const PlotRows &Rows, const Recording &Of,
                                 Writer &Out)
    : Rows(Rows), M(Rows.M), Of(Of), Out(Out), Start(Of.start()),
      Duration(Of.end() - Start) {
  if (!Of.Samples)
    return;
  Start = std::min(Start, Of.Samples->Times.front());
  Duration = std::max(Of.end(), Of.Samples->Times.back()) - Start;
  if (!M.Inputs.empty())
    Inputs = InputSignals(*Of.Samples, M.Model->Inputs);
}

void report::CurveWriter::writeAll(std::vector<Series> Curves) {
  writeJSONList(Out, Curves.size(),
                [&](size_t Row) { Curves[Row].write(Out, Rows.Digits[Row]); });
}

void report::CurveWriter::writeFields(const PointBudget &Budget, bool Certify) {
  Out.print(R"("name":{},"start":{},"duration":)", scriptString(Of.name()),
            Start);
  writeRounded(Out, Duration, TimeDigits);
  if (Of.Samples && Of.Samples->Epoch)
    Out << ",\"epoch\":" << *Of.Samples->Epoch;
  writeSamples(Budget.Samples, Certify);
  Out << ",\n\"witness\":";
  writeCurves(Of.Runs, Budget.Curves, /*WithInputs=*/true);
  Out << ",\n\"stays\":";
  writeStays(Budget.Stays);
}

void report::CurveWriter::addInput(Series &Curve, size_t Input) const {
  std::span<const double> Times = Inputs.times();
  bool IsHeld = M.Model->Inputs[Input].Hold == InputHold::Step;
  const Execution *Run = Of.Runs.data();
  for (size_t K = 0; K < Times.size(); ++K) {
    bool Begins = K == 0;
    for (; Run != &Of.Runs.back() && Run[1].Start <= Times[K]; ++Run)
      Begins = true;
    bool Ends = K + 1 == Times.size() ||
                (Run != &Of.Runs.back() && Run[1].Start <= Times[K + 1]);
    double Value = Inputs.values(K)[Input];
    double Before = Begins ? Value : Inputs.values(K - 1)[Input];
    if (Begins)
      Curve.interrupt();
    if (IsHeld && Value != Before)
      Curve.add({Times[K] - Start, Before});
    if (!IsHeld || Value != Before || Begins || Ends)
      Curve.add({Times[K] - Start, Value});
  }
}

void report::CurveWriter::writeCurves(std::span<const Execution> Runs,
                                      size_t Budget, bool WithInputs) {
  Budget /= Rows.size();
  size_t States = M.Model->countStates(), Count = 0;
  auto ShareOf = [&](const Witness &Path) {
    double Share =
        Runs.size() > 1 && Duration > 0 ? Path.duration() / Duration : 1;
    return static_cast<size_t>(Share * static_cast<double>(Budget));
  };
  std::deque<Witness> Paths;
  for (const Execution &Run : Runs) {
    const Witness &Path = Paths.emplace_back(*M.Model, Run, Inputs);
    Count += Path.countPoints(ShareOf(Path));
  }
  double Covered = Runs.empty() ? 0 : Runs.back().Steps.back().Until - Start;
  std::vector<Series> Curves(
      Rows.size(), Series(Count, Budget, Covered, /*HasResiduals=*/false));
  for (size_t I = 0; I < Runs.size(); ++I) {
    for (Series &Curve : Curves)
      Curve.interrupt();
    Paths[I].forEachPoint(ShareOf(Paths[I]), [&](double Elapsed, uint32_t Where,
                                                 const Witness::Precise &X) {
      for (size_t Row = 0; Row < Rows.size(); ++Row)
        if (size_t V = Rows.Entries[Row]; V < States)
          Curves[Row].add({Runs[I].Start - Start + Elapsed,
                           static_cast<double>(X[V]), 0, Where});
    });
  }
  for (size_t U = 0; WithInputs && U < Inputs.count(); ++U) {
    Series &Curve = Curves[M.Variables.size() + U];
    Curve =
        Series(Inputs.times().size(), Budget, Duration, /*HasResiduals=*/false);
    addInput(Curve, U);
  }
  writeAll(std::move(Curves));
}

void report::CurveWriter::writeStays(size_t Budget) {
  size_t Count = 0;
  for (const Execution &Run : Of.Runs)
    Count += Run.Steps.size() + 1;
  // With its location for a value, a rare stay survives as a peak does.
  Series Stays(Count, Budget, Duration, /*HasResiduals=*/false);
  for (const Execution &Run : Of.Runs) {
    Stays.interrupt();
    double Begin = Run.Start - Start;
    for (const Step &S : Run.Steps) {
      Stays.add({Begin, static_cast<double>(S.Location), 0, S.Location});
      Begin = S.Until - Start;
    }
    Stays.add({Begin, 0, 0, Run.Steps.back().Location});
  }
  Stays.write(Out, 6);
}

namespace {

/// Sorts one variable's samples into its line and the two kinds of marks.
struct SampleSorter {
  report::Series Line;
  double LongestStep = 0; ///< That the line bridges where cells are empty.
  double Previous = 0;
  bool WasEmpty = false;
  std::set<size_t> Outliers, Binding;
  std::vector<report::Point> Marked, Ringed;

  /// A sample whose residual is at least \p Reach is ringed as well.
  void add(size_t Sample, const report::Point &P, double Reach) {
    if (std::isnan(P.Value)) {
      WasEmpty = true;
      return;
    }
    if (std::exchange(WasEmpty, false) && P.Time - Previous > LongestStep)
      Line.interrupt();
    Previous = P.Time;
    if (Outliers.contains(Sample)) {
      if (Marked.size() < MostMarked)
        Marked.push_back(P);
      return;
    }
    Line.add(P);
    if (Binding.contains(Sample) ||
        (Ringed.size() < MostRinged && std::abs(P.Residual) >= Reach))
      Ringed.push_back(P);
  }
};

} // namespace

static void writeMarks(const std::vector<SampleSorter> &Sorters,
                       std::vector<report::Point> SampleSorter::*Kind,
                       Writer &Out) {
  std::vector<std::pair<size_t, report::Point>> Marks;
  for (size_t V = 0; V < Sorters.size(); ++V)
    for (const report::Point &P : Sorters[V].*Kind)
      Marks.emplace_back(V, P);
  std::ranges::stable_sort(Marks, {},
                           [](const auto &Mark) { return Mark.second.Time; });
  writeJSONList(Out, Marks.size(), [&](size_t I) {
    const auto &[V, P] = Marks[I];
    Out.print(R"({{"variable":{},"t":{:.{}g},"y":{},"r":)", V, P.Time,
              report::TimeDigits, P.Value);
    report::writeRounded(Out, P.Residual, 4);
    Out << "}";
  });
}

void report::CurveWriter::writeSamples(size_t Budget, bool Certify) {
  const Trace *Samples = Of.Samples;
  size_t Count = Samples ? Samples->size() : 0, Variables = M.Variables.size();
  Series Blank(Count, Budget / Variables, Duration, /*HasResiduals=*/true);
  std::vector<SampleSorter> Sorters(Variables, {Blank});
  State Reach(Variables, Infinity);
  for (size_t V = 0; Samples && V < Variables; ++V) {
    auto Values = std::ranges::count_if(
        Samples->Values[V], [](double X) { return !std::isnan(X); });
    Sorters[V].LongestStep =
        Duration *
        std::max(StepsOfAGap / static_cast<double>(Values + 1), ShareOfAGap);
    // Without the solver's word, take the first few that reach epsilon.
    if (Certify && !M.Point && M.Model->Epsilons[V] > 0)
      Reach[V] = M.Model->Epsilons[V] * (1 - 1e-6);
  }
  if (Certify && Samples) {
    for (const Outlier &O : M.Model->Outliers)
      if (O.TraceName == Samples->Name)
        Sorters[O.Variable].Outliers.insert(sampleOf(O, *Samples));
    for (size_t I = 0; M.Point && I < M.Point->Binding.size(); ++I)
      if (SampleRef Ref = M.Point->Binding[I];
          &M.Traces[Ref.TraceIndex] == Samples)
        Sorters[Ref.Variable].Binding.insert(Ref.Sample);
  }

  size_t Next = 0;
  auto Add = [&](size_t K, uint32_t Where, const State &Residuals) {
    for (size_t V = 0; V < Variables; ++V)
      Sorters[V].add(K,
                     {Samples->Times[K] - Start, Samples->Values[V][K],
                      Residuals[V], Where},
                     Reach[V]);
    Next = K + 1;
  };
  const State Uncovered(Variables, EmptyCell);
  for (size_t I = 0; Samples && I < Of.Runs.size(); ++I) {
    while (Next < Count && Samples->Times[Next] < Of.Runs[I].Start)
      Add(Next, 0, Uncovered);
    for (SampleSorter &Sorter : Sorters)
      Sorter.Line.interrupt();
    Witness(*M.Model, Of.Runs[I], Inputs).forEachSample(*Samples, Next, Add);
  }
  while (Next < Count)
    Add(Next, 0, Uncovered);

  Out.print(R"(,"count":{},"thinned":{},"binding":)", Count,
            Count > Budget / Variables);
  writeMarks(Sorters, &SampleSorter::Ringed, Out);
  Out << ",\"outliers\":";
  writeMarks(Sorters, &SampleSorter::Marked, Out);
  Out << ",\n\"samples\":";
  std::vector<Series> Lines(Rows.size(), Blank);
  for (size_t V = 0; V < Variables; ++V)
    Lines[V] = std::move(Sorters[V].Line);
  writeAll(std::move(Lines));
}
