#include "hsynth/Driver/Check.h"

#include "hsynth/Driver/Models.h"
#include "hsynth/IR/Epsilons.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Support/Numbers.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace hsynth {

void addCheckFlags(CommandLine &Flags, CheckOptions &Options) {
  Flags.text("--epsilon", "E", Options.Epsilon,
             "One bound, one each, or X=E,... to leave the other variables "
             "free (default: the model's)");
  Flags.choice("--evidence", {"any", "certificate", "search"}, Options.By,
               "Accept only the model's stored executions, or ignore them");
  Flags.text("--start", "LOCATION", Options.Start,
             "The location to start in (default: any)");
  Flags.text("--initial", "X=V,Y=LOW:HIGH", Options.Initial,
             "Initial values or ranges (default: any)");
  Flags.flag("--from-initial", Options.FromInitial,
             "Start in one of the model's initial sets");
  Flags.flag(
      "--allow-late", Options.AllowLate,
      "Accept a switch long after its trigger if no invariant forbids it");
}

/// A model of version 2 was made from tables with their empty cells.
static void readAsForModel(const Module &Model, TableOptions &Table) {
  if (!Table.Inputs.empty() && Table.Inputs != Model.Inputs)
    fail("the model says which columns are inputs, so --inputs cannot");
  if (findNewModelFeature(Model).empty())
    return;
  Table.Inputs = Model.Inputs;
  if (Table.Variables.empty())
    Table.Variables = Model.Variables;
  Table.Scenario = true;
}

static MembershipOptions membershipOptions(const Module &M,
                                           const CheckOptions &Given) {
  MembershipOptions Options;
  Options.Epsilons = Given.Epsilon ? parseEpsilons(*Given.Epsilon, M.Variables)
                                   : M.Model->Epsilons;
  if (Options.Epsilons.empty())
    fail("the model has no epsilon; give one with --epsilon");
  if (Given.FromInitial && M.Model->Initials.empty())
    fail("--from-initial needs a model with initial sets");
  if (Given.FromInitial)
    Options.Starts = M.Model->Initials;
  Options.Starts = chooseStarts(M, Options.Starts, Given.Start, Given.Initial);
  Options.RestartsAfterOutages = !findNewModelFeature(M).empty();
  return Options;
}

/// Gives \p M the traces of \p Data, with its columns matched by name.
static void adoptTraces(Module &M, Module Data, const State &Epsilons) {
  auto HasValues = [&](size_t Column) {
    return std::ranges::any_of(Data.Traces, [&](const Trace &T) {
      return !std::ranges::all_of(T.Values[Column],
                                  [](double X) { return std::isnan(X); });
    });
  };
  std::vector<size_t> Columns, Inputs;
  for (size_t V = 0; V < M.Variables.size(); ++V) {
    Columns.push_back(std::ranges::find(Data.Variables, M.Variables[V]) -
                      Data.Variables.begin());
    bool IsAbsent = Columns[V] == Data.Variables.size();
    if (Epsilons[V] < Infinity && (IsAbsent || !HasValues(Columns[V])))
      throw Error(
          IsAbsent
              ? fmt::format("the traces lack the variable '{}'; they have {}",
                            M.Variables[V], fmt::join(Data.Variables, ", "))
              : fmt::format("the traces have no value of the variable '{}'",
                            M.Variables[V]))
          .note("--epsilon X=E,... checks the named variables alone");
  }
  for (const std::string &Name : M.Inputs) {
    Inputs.push_back(std::ranges::find(Data.Inputs, Name) -
                     Data.Inputs.begin());
    if (Inputs.back() == Data.Inputs.size())
      fail("the traces lack the input '{}'", Name);
  }
  for (Trace &T : Data.Traces) {
    Matrix Values, Signals;
    for (size_t Column : Columns)
      Values.push_back(Column < T.Values.size() ? std::move(T.Values[Column])
                                                : State(T.size(), 0));
    for (size_t Column : Inputs)
      Signals.push_back(std::move(T.Inputs[Column]));
    T.Values = std::move(Values);
    T.Inputs = std::move(Signals);
  }
  M.Traces = std::move(Data.Traces);
  M.Notes = std::move(Data.Notes);
}

CheckReport checkTraces(Module Model, InputOptions Input,
                        const CheckOptions &Given, const Diagnostics &Diags) {
  MembershipOptions Options = membershipOptions(Model, Given);
  readAsForModel(Model, Input.Table);
  if (!Input.Files.empty())
    adoptTraces(Model, loadInputs(Input, Diags), Options.Epsilons);
  if (Model.Traces.empty())
    fail("no traces to check; name their files after the model");
  std::vector<Verdict> Verdicts =
      judgeTraces(*Model.Model, Model.Traces, Options,
                  Given.By == "certificate" ? Evidence::Certificate
                  : Given.By == "search"    ? Evidence::Search
                                            : Evidence::Any,
                  Given.AllowLate);
  return {std::move(Model), Options.Epsilons, std::move(Verdicts),
          Given.AllowLate};
}

} // namespace hsynth
