// The verdicts as a table, followed by the reason for each failure.

#include "hsynth/Analysis/Lateness.h"
#include "hsynth/Support/Columns.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"
#include "hsynth/Target/Verdicts.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace hsynth {

size_t CheckReport::count(Verdict::Kind Is) const {
  return std::ranges::count(Verdicts, Is, &Verdict::Is);
}

static std::vector<std::string> verdictRow(const CheckReport &Report,
                                           size_t Index) {
  constexpr std::array Words = {"captured", "no execution found",
                                "false certificate", "no certificate",
                                "switches late"};
  const Trace &T = Report.Subject.Traces[Index];
  const Verdict &V = Report.Verdicts[Index];
  std::vector<std::string> Row = {displayName(T.Name), std::to_string(T.size()),
                                  Words[static_cast<size_t>(V.Is)],
                                  V.Is != Verdict::Kind::Captured ? "-"
                                  : V.IsStored ? "certificate"
                                               : "search"};
  for (size_t I = 0; I < Report.Epsilons.size(); ++I)
    if (std::isfinite(Report.Epsilons[I]))
      Row.push_back(V.Closest.Witness ? approximate(V.Closest.Epsilons[I])
                                      : "-");
  return Row;
}

static std::string departureText(const Module &M, const Trace &T,
                                 const Departure &D) {
  return fmt::format(
      "leaves the model at sample {}: {}", D.Sample + 1,
      D.Cause ? describe(*D.Cause, *M.Model, M.pointNames())
              : fmt::format("at time {:.12g}, no execution was found",
                            T.Times[D.Sample]));
}

/// What a witness from the search may do although the model's triggers do not.
static std::string describeLateSwitches(const CheckReport &Report) {
  const Automaton &A = *Report.Subject.Model;
  std::vector<std::string> Edges;
  LatenessJudge Lateness(A);
  for (size_t Edge = 0; Edge < A.Transitions.size(); ++Edge)
    if (const Transition &T = A.Transitions[Edge];
        mayBeLate(A, T) && (Report.AllowsLate || !Lateness.enforces(Edge)))
      Edges.push_back(displayName(A.Locations[T.Source].Name) + " -> " +
                      displayName(A.Locations[T.Target].Name));
  if (Edges.empty() ||
      std::ranges::none_of(Report.Verdicts, [](const Verdict &V) {
        return V.Is == Verdict::Kind::Captured && !V.IsStored;
      }))
    return "";
  return fmt::format(
      "No invariant enforces the trigger of {}, so a late switch there "
      "would be captured too.",
      joined(Edges, ", "));
}

static std::vector<std::string> verdictRemarks(const CheckReport &Report) {
  const Module &M = Report.Subject;
  size_t Namesakes =
      std::ranges::count_if(Report.Verdicts, &Verdict::IsNamesake);
  // New data that numbers its traces as the old did is no cause for alarm.
  bool AllNew =
      Namesakes > 1 && Namesakes >= std::min(traceCertificates(*M.Model).size(),
                                             M.Traces.size());
  std::vector<std::string> Remarks;
  for (size_t I = 0; I < M.Traces.size(); ++I) {
    const Verdict &V = Report.Verdicts[I];
    std::string Lead = displayName(M.Traces[I].Name) + ": ";
    std::string Fails =
        V.Flaw ? "fails " + describe(*V.Flaw, *M.Model, M.pointNames()) : "";
    if (V.IsNamesake && !AllNew)
      Remarks.push_back(Lead +
                        "is not the trace that the model has under this name" +
                        (V.Flaw ? ", whose execution " + Fails : ""));
    else if (V.Flaw && (!AllNew || V.Is == Verdict::Kind::FalseCertificate))
      Remarks.push_back(fmt::format("{}the certificate {}", Lead, Fails));
    std::vector<std::string> Excuses;
    if (V.Excused > 0)
      Excuses.push_back("excuses " + countOf(V.Excused, "outlier"));
    if (!V.Closest.Resumed.empty())
      Excuses.push_back("starts anew after " +
                        countOf(V.Closest.Resumed.size(), "gap"));
    if (V.Is == Verdict::Kind::Captured && !Excuses.empty())
      Remarks.push_back(fmt::format("{}the {} {}", Lead,
                                    V.IsStored ? "certificate" : "witness",
                                    joined(Excuses, " and ")));
    if (V.Overdue)
      Remarks.push_back(Lead + "switches late: " +
                        describe(*V.Overdue, *M.Model, M.pointNames()));
    if (V.Closest.Leaves)
      Remarks.push_back(Lead +
                        departureText(M, M.Traces[I], *V.Closest.Leaves));
  }
  if (AllNew)
    Remarks.emplace_back("The model was made from other traces with the same "
                         "names.");
  if (std::string Late = describeLateSwitches(Report); !Late.empty())
    Remarks.push_back(std::move(Late));
  return Remarks;
}

void emitVerdictTable(const CheckReport &Report, Writer &Out) {
  const Module &M = Report.Subject;
  for (const Note &N : M.Notes)
    if (N.Topic == "input")
      Out << "input: " << N.Text << "\n\n";
  std::vector<std::vector<std::string>> Rows = {
      {"trace", "samples", "verdict", "witness"}};
  std::vector<std::string> Bounds;
  for (size_t V = 0; V < M.Variables.size(); ++V)
    if (std::isfinite(Report.Epsilons[V])) {
      std::string Name = displayName(M.Variables[V]);
      Rows[0].push_back("epsilon " + Name);
      Bounds.push_back(Name + ": " + approximate(Report.Epsilons[V]));
    }
  for (size_t I = 0; I < M.Traces.size(); ++I)
    Rows.push_back(verdictRow(Report, I));
  Out << alignColumns(Rows) << "\n";

  std::vector<std::string> Remarks = verdictRemarks(Report);
  if (!Remarks.empty())
    Out << joined(Remarks, "\n") << "\n\n";
  size_t Excused = 0;
  for (const Verdict &V : Report.Verdicts)
    Excused += V.Is == Verdict::Kind::Captured ? V.Excused : 0;
  Out.print("{} of {} captured within epsilon {}{}\n",
            Report.count(Verdict::Kind::Captured),
            countOf(M.Traces.size(), "trace"), joined(Bounds, ", "),
            Excused ? ", but for " + countOf(Excused, "outlier") : "");
  if (Report.count(Verdict::Kind::NotFound) > 0)
    Out << "The table has the least epsilons found. That no execution was "
           "found "
           "within the bounds does not prove that there is none.\n";
}

} // namespace hsynth
