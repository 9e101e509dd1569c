// The report's tables, which can be read without its script.

#include "../Markup.h"
#include "../Narrator.h"
#include "Parts.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Target/Describe.h"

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
                               std::string_view IfEmpty) {
  constexpr size_t LongestUnbroken = 56;
  Formulas = report::typeset(std::move(Formulas));
  for (std::string &Formula : Formulas)
    Formula =
        fmt::format("<div{}>{}</div>",
                    Formula.size() > LongestUnbroken ? " class=\"long\"" : "",
                    escapeMarkup(Formula));
  return fmt::format("<td class=\"formula\">{}</td>",
                     joined(Formulas, "", IfEmpty));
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

void report::writeAccuracyTable(const Module &M, Writer &Out) {
  const State &Epsilons = M.Model->Epsilons;
  if (Epsilons.empty())
    return;
  Out << "<section id=\"accuracy\"><h2>Accuracy</h2>\n";
  std::vector<std::string> Headings = {"Variable", ">ε"};
  if (M.Ranges)
    Headings.emplace_back(">ε of the family");
  Box Hull;
  if (!M.Traces.empty()) {
    Hull = dataHull(M.Traces);
    Headings.insert(Headings.end(),
                    {">ε / range", "Data", "Samples that determine ε"});
  }
  openTable(Out, Headings);
  for (size_t V = 0; V < Epsilons.size(); ++V) {
    Out << "<tr><td><b>" << escapeMarkup(M.Variables[V]) << "</b></td>"
        << numberCell(approximate(Epsilons[V]));
    if (M.Ranges)
      Out << numberCell(approximate(M.Ranges->Epsilons[V]));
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
  bool HasUsage = !Model.Executions.empty(), HasResets = Model.hasResets();
  Out << "<section id=\"transitions\"><h2>Transitions</h2>\n";
  std::vector<std::string> Headings = {"#", "From", "To", "Guard"};
  if (HasResets)
    Headings.emplace_back("Reset");
  if (HasUsage)
    Headings.insert(Headings.end(),
                    {">Seen", ">Least dwell before", ">Mean", ">Most"});
  openTable(Out, Headings);
  for (size_t I = 0; I < Model.Transitions.size(); ++I) {
    const Transition &T = Model.Transitions[I];
    Out.print("<tr><td>{}</td>", I);
    Out << locationCell(Model, T.Source) << locationCell(Model, T.Target)
        << formulaCell(Words.guard(T), "true");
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
