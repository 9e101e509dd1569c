#include "hsynth/Driver/Models.h"

#include "hsynth/Import/JSONModel.h"
#include "hsynth/Parser/Parser.h"
#include "hsynth/Support/Numbers.h"

#include <fmt/format.h>

#include <algorithm>

namespace hsynth {

Module loadModel(const std::string &Path, const Diagnostics &Diags) {
  SourceFile File = SourceFile::open(Path);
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

size_t variableIndex(const Module &M, std::string_view Name) {
  auto Found = std::ranges::find(M.Variables, Name);
  if (Found == M.Variables.end())
    fail("the model has no variable '{}'; it has {}", Name,
         fmt::join(M.Variables, ", "));
  return Found - M.Variables.begin();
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

static void setStartValues(const Module &M, std::string_view Rest,
                           std::vector<InitialSet> &Starts) {
  do {
    // A name may hold commas, so an item ends at the first one after its `=`.
    size_t Equals = Rest.find('=');
    if (Equals == std::string_view::npos)
      fail("expected VARIABLE=VALUE or VARIABLE=LOW:HIGH but found '{}'", Rest);
    size_t V = variableIndex(M, Rest.substr(0, Equals));
    Rest.remove_prefix(Equals + 1);
    std::string_view Range = Rest.substr(0, Rest.find(','));
    Rest.remove_prefix(std::min(Range.size() + 1, Rest.size()));
    size_t Colon = Range.find(':');
    std::optional<double> Low = parseNumber(Range.substr(0, Colon)), High = Low;
    if (Colon != std::string_view::npos)
      High = parseNumber(Range.substr(Colon + 1));
    if (!Low || !High || *Low > *High)
      fail("expected a number or LOW:HIGH for '{}' but found '{}'",
           M.Variables[V], Range);
    for (InitialSet &Set : Starts) {
      Set.States.Lower[V] = *Low;
      Set.States.Upper[V] = *High;
    }
  } while (!Rest.empty());
}

std::vector<InitialSet> chooseStarts(const Module &M,
                                     std::vector<InitialSet> Defaults,
                                     const std::optional<std::string> &Location,
                                     const std::optional<std::string> &Values) {
  std::vector<InitialSet> Starts = std::move(Defaults);
  Box Anywhere = Box::everything(M.Variables.size());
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
    setStartValues(M, *Values, Starts);
  return Starts;
}

} // namespace hsynth
