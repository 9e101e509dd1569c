#include "hsynth/Driver/Models.h"

#include "hsynth/Import/JSONModel.h"
#include "hsynth/Parser/Parser.h"
#include "hsynth/Support/Numbers.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

namespace hsynth {

Module loadModel(const std::string &Path, const Diagnostics &Diags) {
  return loadModel(SourceFile::open(Path), Diags);
}

Module loadModel(const SourceFile &File, const Diagnostics &Diags) {
  Module M;
  if (looksLikeJSON(File.text()))
    M = readJSONModel(File, Diags);
  else if (looksLikeModule(File))
    M = parseModule(File);
  if (!M.Model)
    throw Error({File.name()},
                "expected a model: JSON, or IR with an automaton")
        .note("hsynth TRACES -o model.json makes one");
  return M;
}

std::vector<Trace> loadScenarios(const Module &M, InputOptions Options,
                                 const Diagnostics &Diags) {
  if (Options.Files.empty())
    return {};
  if (!Options.Table.Variables.empty() || !Options.Table.Inputs.empty())
    fail("the model says which columns are variables and inputs, so neither "
         "--variables nor --inputs can");
  Options.Table.Variables = M.Variables;
  Options.Table.Inputs = M.Inputs;
  Options.Table.Scenario = true;
  std::vector<Trace> Scenarios = loadInputs(Options, Diags).Traces;
  if (Scenarios.empty())
    throw Error({Options.Files.front()}, "expected a table or traces");
  return Scenarios;
}

size_t stateIndex(const Module &M, std::string_view Name) {
  std::vector<std::string> Names = M.stateNames();
  auto Found = std::ranges::find(Names, Name);
  if (Found == Names.end() && std::ranges::count(M.Inputs, Name))
    fail("'{}' is an input of the model, and no part of its state", Name);
  if (Found == Names.end())
    fail("the model has no variable '{}'; it has {}", Name,
         fmt::join(Names, ", "));
  return Found - Names.begin();
}

static uint32_t startLocation(const Automaton &Model, std::string_view Name) {
  std::vector<std::string_view> Names;
  for (const Location &L : Model.Locations) {
    if (L.Name == Name)
      return Names.size();
    Names.push_back(L.Name);
  }
  fail("the model has no location '{}'; it has {}", Name,
       fmt::join(Names, ", "));
}

/// Calls Set(Find(NAME), LOW, HIGH) for each NAME=VALUE or NAME=LOW:HIGH.
static void readRanges(std::string_view Rest,
                       const std::function<size_t(std::string_view)> &Find,
                       const std::function<void(size_t, double, double)> &Set) {
  do {
    // A name may hold commas, so an item ends at the first one after its `=`.
    size_t Equals = Rest.find('=');
    if (Equals == std::string_view::npos)
      fail("expected VARIABLE=VALUE or VARIABLE=LOW:HIGH but found '{}'", Rest);
    std::string_view Name = Rest.substr(0, Equals);
    size_t Index = Find(Name);
    Rest.remove_prefix(Equals + 1);
    std::string_view Range = Rest.substr(0, Rest.find(','));
    Rest.remove_prefix(std::min(Range.size() + 1, Rest.size()));
    size_t Colon = Range.find(':');
    std::optional<double> Low = parseNumber(Range.substr(0, Colon)), High = Low;
    if (Colon != std::string_view::npos)
      High = parseNumber(Range.substr(Colon + 1));
    if (!Low || !High || *Low > *High)
      fail("expected a number or LOW:HIGH for '{}' but found '{}'", Name,
           Range);
    Set(Index, *Low, *High);
  } while (!Rest.empty());
}

std::vector<InputSignal> chooseInputRanges(const Module &M,
                                           std::string_view Ranges) {
  std::vector<InputSignal> Inputs = M.Model->Inputs;
  auto Find = [&](std::string_view Name) -> size_t {
    auto Found = std::ranges::find(M.Inputs, Name);
    if (Found == M.Inputs.end())
      fail("the model has no input '{}'; it has {}{}", Name,
           fmt::join(M.Inputs, ", "), M.Inputs.empty() ? "none" : "");
    return Found - M.Inputs.begin();
  };
  readRanges(Ranges, Find, [&](size_t U, double Low, double High) {
    Inputs[U].Lower = Low;
    Inputs[U].Upper = High;
  });
  return Inputs;
}

std::vector<InitialSet> chooseStarts(const Module &M,
                                     std::vector<InitialSet> Defaults,
                                     const std::optional<std::string> &Location,
                                     const std::optional<std::string> &Values) {
  std::vector<InitialSet> Starts = std::move(Defaults);
  Box Anywhere = Box::everything(M.Model->countStates());
  if (Location) {
    uint32_t Only = startLocation(*M.Model, *Location);
    std::erase_if(Starts,
                  [&](const InitialSet &Set) { return Set.Location != Only; });
    if (Starts.empty())
      Starts.push_back({Only, Anywhere});
  }
  if (Starts.empty())
    for (uint32_t L = 0; L < M.Model->Locations.size(); ++L)
      Starts.push_back({L, Anywhere});
  if (Values)
    readRanges(
        *Values, [&](std::string_view Name) { return stateIndex(M, Name); },
        [&](size_t V, double Low, double High) {
          for (InitialSet &Set : Starts) {
            Set.States.Lower[V] = Low;
            Set.States.Upper[V] = High;
          }
        });
  return Starts;
}

} // namespace hsynth
