#include "hsynth/Import/Merge.h"

#include "Table/Encoding.h"
#include "Table/Vocabulary.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <unordered_map>

namespace hsynth {
namespace {

/// The place of each of \p Names among the variables; none if one is absent.
std::optional<std::vector<size_t>>
matchVariables(const Module &M, std::span<const std::string> Names) {
  std::vector<size_t> Places;
  for (const std::string &Name : Names) {
    auto Found = std::ranges::find(M.Variables, Name);
    if (Found == M.Variables.end())
      Found = std::ranges::find(M.Variables, table::lowerCase(Name),
                                table::lowerCase);
    size_t Place = Found - M.Variables.begin();
    if (Found == M.Variables.end() || std::ranges::count(Places, Place))
      return std::nullopt;
    Places.push_back(Place);
  }
  return Places;
}

template <typename Item>
void pick(std::vector<Item> &Items, std::span<const size_t> Places) {
  std::vector<Item> Picked;
  Picked.reserve(Places.size());
  for (size_t Place : Places)
    Picked.push_back(std::move(Items[Place]));
  Items = std::move(Picked);
}

void arrangeVariables(NamedModule &Input, std::span<const size_t> Places) {
  Module &M = Input.Contents;
  for (Constraint &Rule : M.Constraints)
    for (Constraint::Term &Term : Rule.Terms) {
      auto Place = std::ranges::find(Places, Term.Variable);
      if (Place == Places.end())
        throw Error(SourceLocation{Input.File},
                    fmt::format("a constraint needs the variable '{}'",
                                M.Variables[Term.Variable]));
      Term.Variable = Place - Places.begin();
    }
  pick(M.Variables, Places);
  for (Trace &T : M.Traces)
    pick(T.Values, Places);
}

void appendSchedules(Module &All, Module &M) {
  std::vector<uint32_t> Numbers;
  for (const std::string &Name : M.Locations) {
    Numbers.push_back(std::ranges::find(All.Locations, Name) -
                      All.Locations.begin());
    if (Numbers.back() == All.Locations.size())
      All.Locations.push_back(Name);
  }
  if (All.Locations.size() > limits::Locations)
    fail("the inputs have more than the limit of {} locations",
         limits::Locations);
  for (Schedule &Steps : M.Schedules) {
    for (Step &S : Steps)
      S.Location = Numbers[S.Location];
    All.Schedules.push_back(std::move(Steps));
  }
}

void renameClashes(std::vector<NamedModule> &Inputs) {
  std::unordered_map<std::string, size_t> Uses;
  for (const NamedModule &Input : Inputs)
    for (const Trace &T : Input.Contents.Traces)
      ++Uses[T.Name];
  for (NamedModule &Input : Inputs)
    for (Trace &T : Input.Contents.Traces) {
      if (Uses[T.Name] < 2)
        continue;
      // A trace that has its file's name is told apart by the folder.
      std::filesystem::path Path(Input.File);
      std::string Prefix = table::cleanText(
          (Path.stem() == T.Name ? Path.parent_path().filename() : Path.stem())
              .string());
      std::string Base = Prefix.empty() ? T.Name : Prefix + "/" + T.Name;
      T.Name = Base;
      for (size_t Number = 2; !Uses.try_emplace(T.Name, 1).second; ++Number)
        T.Name = fmt::format("{}_{}", Base, Number);
    }
}

/// Each way of reading once, with the first file that was read so.
std::string joinNotes(const std::vector<NamedModule> &Inputs) {
  std::vector<std::pair<std::string, std::vector<std::string>>> Ways;
  for (const NamedModule &Input : Inputs)
    for (const Note &N : Input.Contents.Notes)
      if (N.Topic == "input") {
        auto Way = std::ranges::find(Ways, N.Text,
                                     [](const auto &W) { return W.first; });
        (Way == Ways.end() ? Ways.emplace_back(N.Text, 0) : *Way)
            .second.push_back(table::cleanText(Input.File));
      }
  if (Ways.size() == 1 && Ways[0].second.size() == Inputs.size())
    return fmt::format("{} files, each {}", Inputs.size(), Ways[0].first);
  std::string Text = countOf(Inputs.size(), "file");
  for (const auto &[How, Files] : Ways)
    Text += fmt::format(
        ". {}{}: {}", Files[0],
        Files.size() > 1 ? fmt::format(" and {} more", Files.size() - 1) : "",
        How);
  return Text;
}

} // namespace

Module mergeTraces(std::vector<NamedModule> Inputs, const Diagnostics &Diags) {
  bool Scheduled = std::ranges::all_of(Inputs, [](const NamedModule &Input) {
    return Input.Contents.has(Stage::Schedules) && !Input.Contents.Shapes;
  });
  renameClashes(Inputs);
  Module All;
  All.Variables = Inputs.at(0).Contents.Variables;
  All.setNote("input", joinNotes(Inputs));
  for (NamedModule &Input : Inputs) {
    Module &M = Input.Contents;
    SourceLocation Where{Input.File};
    if (M.Traces.empty())
      throw Error(Where,
                  "this file has no traces to add to those of the others");
    auto Places = matchVariables(M, All.Variables);
    if (!Places || Places->size() != M.Variables.size())
      throw Error(
          Where,
          fmt::format("this file has the variables '{}', but '{}' has '{}'",
                      fmt::join(M.Variables, "', '"), Inputs[0].File,
                      fmt::join(All.Variables, "', '")))
          .note("choose those that all files have with --variables");
    if (M.Rows || M.Point || M.Model || (!Scheduled && M.has(Stage::Schedules)))
      Diags.warn(
          "beside other inputs, what was derived from these traces is dropped",
          Where);
    arrangeVariables(Input, *Places);
    std::ranges::move(M.Traces, std::back_inserter(All.Traces));
    for (Constraint &Rule : M.Constraints)
      if (!std::ranges::count(All.Constraints, Rule))
        All.Constraints.push_back(std::move(Rule));
    if (Scheduled)
      appendSchedules(All, M);
  }
  if (countSamples(All.Traces) > limits::Samples)
    fail("the inputs have more than the limit of {} samples", limits::Samples);
  return All;
}

void selectVariables(NamedModule &Input, std::span<const std::string> Names) {
  Module &M = Input.Contents;
  if (std::ranges::equal(M.Variables, Names))
    return;
  if (M.Traces.empty())
    throw Error(SourceLocation{Input.File},
                "--variables applies to traces, and this file has none");
  auto Places = matchVariables(M, Names);
  if (!Places)
    throw Error(
        SourceLocation{Input.File},
        fmt::format("--variables names '{}', but the variables are '{}'",
                    fmt::join(Names, "', '"), fmt::join(M.Variables, "', '")));
  M.dropAfter(M.Shapes ? Stage::Traces : Stage::Schedules);
  arrangeVariables(Input, *Places);
}

} // namespace hsynth
