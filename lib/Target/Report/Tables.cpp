// The report's tables, which can be read without its script.

#include "../Markup.h"
#include "Parts.h"
#include "hsynth/Analysis/Replay.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Target/Describe.h"
#include "hsynth/Target/Predictions.h"

#include <algorithm>

using namespace hsynth;

namespace {

/// The lengths of some stays.
struct DwellTimes {
  size_t Count = 0;
  double Least = Infinity, Sum = 0, Most = 0;

  void add(double Length) {
    ++Count;
    Least = std::min(Least, Length);
    Sum += Length;
    Most = std::max(Most, Length);
  }
};

/// How the executions use the automaton.
struct Usage {
  explicit Usage(const Automaton &Model)
      : All(Model.Locations.size()), Whole(Model.Locations.size()),
        Taken(Model.Transitions.size()), Before(Model.Transitions.size()) {
    for (const Execution &Run : Model.Executions)
      for (size_t I = 0; I < Run.Steps.size(); ++I) {
        const Step &S = Run.Steps[I];
        double Length = S.Until - (I ? Run.Steps[I - 1].Until : Run.Start);
        All[S.Location].add(Length);
        Duration += Length;
        if (I + 1 == Run.Steps.size())
          continue;
        int32_t Via = Model.transitionBetween(S, Run.Steps[I + 1]);
        ++Taken[Via];
        if (I > 0) {
          Whole[S.Location].add(Length);
          Before[Via].add(Length);
        }
      }
  }

  /// Per location. Whole stays are those that no end of a trace cuts short.
  std::vector<DwellTimes> All, Whole;
  /// Per transition: how often it is taken, and the whole stays that it ends.
  std::vector<size_t> Taken;
  std::vector<DwellTimes> Before;
  double Duration = 0;
};

} // namespace

static std::string formulaCell(std::vector<std::string> Formulas,
                               std::string_view IfEmpty,
                               std::vector<std::string> Remarks = {}) {
  constexpr size_t LongestUnbroken = 56;
  Formulas = report::typeset(std::move(Formulas));
  for (std::string &Formula : Formulas)
    Formula =
        fmt::format("<div{}>{}</div>",
                    Formula.size() > LongestUnbroken ? " class=\"long\"" : "",
                    escapeMarkup(Formula));
  std::string Cell = joined(Formulas, "", IfEmpty);
  for (const std::string &Remark : report::typeset(std::move(Remarks)))
    Cell += "<div class=\"remark\">" + escapeMarkup(Remark) + "</div>";
  return "<td class=\"formula\">" + Cell + "</td>";
}

static std::string locationCell(const Automaton &Model, size_t Index) {
  return fmt::format(
      "<td><span class=\"chip\" style=\"--colour:{}\">{}</span></td>",
      locationColour(Index), escapeMarkup(Model.Locations[Index].Name));
}

template <typename T> static std::string numberCell(const T &Value) {
  return fmt::format("<td class=\"number\">{}</td>", Value);
}

static std::string dwellCells(const DwellTimes &Dwell) {
  std::string Cells;
  for (double Value :
       {Dwell.Least,
        Dwell.Sum / static_cast<double>(std::max<size_t>(Dwell.Count, 1)),
        Dwell.Most})
    Cells += numberCell(Dwell.Count ? fmt::format("{:.4g}", Value) : "–");
  return Cells;
}

/// Headings that start with '>' are those of numbers, and go on the right.
static void openTable(Writer &Out, const std::vector<std::string> &Headings) {
  Out << "<div class=\"scroll\"><table>\n<tr>";
  for (std::string_view Text : Headings)
    Out << (Text.starts_with('>') ? "<th class=\"number\"" : "<th>") << Text
        << "</th>";
  Out << "</tr>\n";
}

static constexpr std::string_view TableEnd = "</table></div></section>\n";

static Box hullWithoutOutliers(const Module &M) {
  if (M.Model->Outliers.empty())
    return dataHull(M.Traces);
  Box Hull = Box::nothing(M.Variables.size());
  for (Trace T : M.Traces) {
    for (const Outlier &O : M.Model->Outliers)
      if (O.TraceName == T.Name)
        T.Values[O.Variable][sampleOf(O, T)] = EmptyCell;
    Hull.include(dataHull({&T, 1}));
  }
  return Hull;
}

void report::writeAccuracyTable(const Module &M, Writer &Out) {
  const State &Epsilons = M.Model->Epsilons;
  if (Epsilons.empty())
    return;
  Out << "<section id=\"accuracy\"><h2>Accuracy</h2>\n";
  std::vector<std::string> Headings = {"Variable", ">ε"};
  if (M.Ranges)
    Headings.emplace_back(">ε of the family");
  if (!M.Model->Noise.empty())
    Headings.emplace_back(">Noise (standard deviation)");
  Box Hull;
  if (!M.Traces.empty()) {
    Hull = hullWithoutOutliers(M);
    Headings.insert(Headings.end(),
                    {">ε / range", "Data", "Samples that determine ε"});
  }
  openTable(Out, Headings);
  for (size_t V = 0; V < Epsilons.size(); ++V) {
    Out << "<tr><td><b>" << escapeMarkup(M.Variables[V]) << "</b></td>"
        << numberCell(approximate(Epsilons[V]));
    if (M.Ranges)
      Out << numberCell(approximate(M.Ranges->Epsilons[V]));
    if (!M.Model->Noise.empty())
      Out << numberCell(fmt::format("{:.3g}", M.Model->Noise[V]));
    if (!M.Traces.empty()) {
      double Range = Hull.Upper[V] - Hull.Lower[V];
      Out << numberCell(Range > 0
                            ? fmt::format("{:.3g}%", 100 * Epsilons[V] / Range)
                            : "–")
          << formulaCell(describeBox({{Hull.Lower[V]}, {Hull.Upper[V]}},
                                     {&M.Variables[V], 1}),
                         "")
          << "<td class=\"limits\"></td>"; // The script adds buttons.
    }
    Out << "</tr>\n";
  }
  Out << TableEnd;
}

static void writeLocationTable(const Module &M, const Usage &Used,
                               Writer &Out) {
  const Automaton &Model = *M.Model;
  Narrator Words(M);
  bool HasUsage = !Model.Executions.empty();
  Out << "<section id=\"locations\"><h2>Locations</h2>\n";
  std::vector<std::string> Headings = {"Location", "Flow", "Invariant"};
  if (M.Ranges) {
    Headings.insert(Headings.begin() + 2, "Family");
    Out << "<p>" << FamilyCaveat << "</p>\n";
  }
  if (HasUsage) {
    Headings.insert(Headings.end(), {">Stays", ">Share of time", ">Least dwell",
                                     ">Mean", ">Most"});
    Out << "<p>Dwell times leave out the stays that a trace's start or end "
           "cuts short.</p>\n";
  }
  openTable(Out, Headings);
  for (size_t I = 0; I < Model.Locations.size(); ++I) {
    Out << "<tr>" << locationCell(Model, I)
        << formulaCell(Words.flow(I, /*WithErrors=*/true), "");
    if (M.Ranges)
      Out << formulaCell(describeRanges(M.Ranges->Flows[I], M.Variables), "");
    Out << formulaCell(Words.invariant(I), "true");
    if (HasUsage)
      Out << numberCell(Used.All[I].Count)
          << numberCell(fmt::format(
                 "{0:.1f}%<span class=\"share\" "
                 "style=\"--colour:{1};--share:{0:.1f}%\"></span>",
                 Used.Duration > 0 ? 100 * Used.All[I].Sum / Used.Duration : 0,
                 locationColour(I)))
          << dwellCells(Used.Whole[I]);
    Out << "</tr>\n";
  }
  Out << TableEnd;
}

static void writeTransitionTable(const Module &M, const Usage &Used,
                                 Writer &Out) {
  const Automaton &Model = *M.Model;
  Narrator Words(M);
  bool HasUsage = !Model.Executions.empty();
  bool HasResets =
      std::ranges::any_of(Model.Transitions, [&](const Transition &T) {
        return Words.explainsSwitches() ? !Words.reset(T).empty()
                                        : T.Reset.has_value();
      });
  std::vector<std::vector<Switch>> Switches = collectSwitches(M);
  Out << "<section id=\"transitions\"><h2>Transitions</h2>\n";
  for (size_t H = 0; H < M.Hidden.size(); ++H)
    if (Words.isTacit(M.Variables.size() + H))
      Out << "<p><code>" << escapeMarkup(M.Hidden[H])
          << "</code> is a clock, with which the model measures its "
             "stays.</p>\n";
  std::vector<std::string> Headings = {"#", "From", "To", "Guard"};
  if (Words.explainsSwitches())
    Headings.insert(Headings.end() - 1, "Trigger");
  if (HasResets)
    Headings.emplace_back("Reset");
  if (HasUsage)
    Headings.insert(Headings.end(),
                    {">Seen", ">Least dwell before", ">Mean", ">Most"});
  openTable(Out, Headings);
  for (size_t I = 0; I < Model.Transitions.size(); ++I) {
    const Transition &T = Model.Transitions[I];
    Out.print("<tr><td>{}</td>", I);
    Out << locationCell(Model, T.Source) << locationCell(Model, T.Target);
    if (Words.explainsSwitches())
      Out << formulaCell(T.Cause ? Words.cause(T) : std::vector<std::string>(),
                         "spontaneous");
    Out << formulaCell(Words.guard(T), "true", Words.bands(T, Switches[I]));
    if (HasResets)
      Out << formulaCell(Words.reset(T, /*WithErrors=*/true), "–");
    if (HasUsage)
      Out << numberCell(Used.Taken[I]) << dwellCells(Used.Before[I]);
    Out << "</tr>\n";
  }
  Out << TableEnd;
}

void report::writeModelTables(const Module &M, Writer &Out) {
  Usage Used(*M.Model);
  writeLocationTable(M, Used, Out);
  if (!M.Model->Transitions.empty())
    writeTransitionTable(M, Used, Out);
}

static std::vector<std::string>
predictionCaveats(const Module &M, const Trace &Scenario, const Prediction &P) {
  std::vector<std::string> Caveats, Names = M.stateNames();
  auto From = [&](std::string_view What, double Time) {
    Caveats.push_back(
        fmt::format("{} {}", What, describeTime(&Scenario, Time)));
  };
  for (uint32_t V : P.Assumed)
    Caveats.push_back("the start of " + displayName(Names[V]) + " is assumed");
  if (P.Rival)
    Caveats.push_back("the warm-up could also end in " +
                      displayName(M.Model->Locations[*P.Rival].Name));
  if (P.OpenSince)
    From("a spontaneous transition makes the future open from",
         P.OpenSince->Time);
  if (P.Breached)
    From("leaves the guards and invariants at", P.Breached->Time);
  if (P.ZenoSince)
    From("switches ever faster (Zeno) from", *P.ZenoSince);
  if (P.Outcome != Ending::Complete)
    From(P.Outcome == Ending::Overflow ? "overflows at" : "cannot go on after",
         P.Run.Steps.back().Until);
  return Caveats;
}

void report::writePredictionTable(const Module &M,
                                  std::span<const Trace> Scenarios,
                                  std::span<const Prediction> Predictions,
                                  Writer &Out) {
  Out << "<section id=\"errors\"><h2>Runs</h2>\n"
         "<p>Errors are over the values after the warm-up.</p>\n";
  openTable(Out, {"Trace", "Starts in", ">Warm-up rows", ">Switches",
                  "Mean error", "Largest error", "Take care"});
  State Ranges = rangesForErrors(M, Scenarios);
  for (size_t I = 0; I < Predictions.size(); ++I) {
    const Prediction &P = Predictions[I];
    std::vector<std::string> Means, Largest;
    std::vector<PredictionError> Errors = scorePrediction(P, Scenarios[I]);
    for (size_t V = 0; V < Errors.size(); ++V) {
      if (Errors[V].Count == 0)
        continue;
      std::string Name = displayName(M.Variables[V]) + ": ";
      Means.push_back(Name + describeError(Errors[V].mean(), Ranges[V]));
      Largest.push_back(Name + describeError(Errors[V].Largest, 0));
    }
    Out << "<tr><td><b>" << escapeMarkup(Scenarios[I].Name) << "</b></td>"
        << locationCell(*M.Model, P.Run.Steps.front().Location)
        << numberCell(P.WarmUp) << numberCell(P.Run.Steps.size() - 1)
        << formulaCell(Means, "–") << formulaCell(Largest, "–")
        << "<td class=\"prose\">"
        << escapeMarkup(
               joined(predictionCaveats(M, Scenarios[I], P), "; ", "–"))
        << "</td></tr>\n";
  }
  Out << TableEnd;
}
