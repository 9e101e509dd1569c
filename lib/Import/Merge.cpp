#include "hsynth/Import/Merge.h"

#include "Levels.h"
#include "Table/Encoding.h"
#include "Table/Vocabulary.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <unordered_map>

namespace hsynth {
namespace {

/// The place of \p Name in \p Among, in any case; its size if there is none.
size_t placeOf(std::span<const std::string> Among, const std::string &Name) {
  auto Found = std::ranges::find(Among, Name);
  if (Found == Among.end())
    Found = std::ranges::find(Among, table::lowerCase(Name), table::lowerCase);
  return Found - Among.begin();
}

/// The place of each of \p Names in \p Among; none if one is absent.
std::optional<std::vector<size_t>>
matchNames(std::span<const std::string> Among,
           std::span<const std::string> Names) {
  std::vector<size_t> Places;
  for (const std::string &Name : Names) {
    size_t Place = placeOf(Among, Name);
    if (Place == Among.size() || std::ranges::count(Places, Place))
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

void arrangeInputs(Module &M, std::span<const size_t> Places) {
  pick(M.Inputs, Places);
  for (Trace &T : M.Traces)
    pick(T.Inputs, Places);
}

/// The inputs of \p M that code the text of \p Column, by their places.
std::map<size_t, table::Indicator> codeOf(const Module &M,
                                          std::string_view Column) {
  std::map<size_t, table::Indicator> Code;
  for (size_t I = 0; I < M.Inputs.size(); ++I)
    if (auto Found = table::parseIndicator(M.Inputs[I]);
        Found && table::isSameLevel(Found->Column, Column))
      Code.emplace(I, std::move(*Found));
  return Code;
}

/// Replaces the indicators \p Old with \p New, which know more levels.
void recodeLevels(Module &M, const std::map<size_t, table::Indicator> &Old,
                  std::span<const table::Indicator> New) {
  auto [First, Any] = *Old.begin();
  std::vector<size_t> Places;
  for (size_t I = 0; I < M.Inputs.size(); ++I)
    if (!Old.contains(I))
      Places.push_back(I);
  for (const table::Indicator &Code : New) {
    auto Same = std::ranges::find_if(Old, [&](const auto &Entry) {
      return table::isSameLevel(Entry.second.Level, Code.Level);
    });
    bool WasReference = table::isSameLevel(Any.Reference, Code.Level);
    for (Trace &T : M.Traces) {
      std::vector<double> Values =
          T.Inputs[Same == Old.end() ? First : Same->first];
      for (size_t K = 0; Same == Old.end() && K < T.size(); ++K)
        if (!std::isnan(Values[K]))
          Values[K] =
              WasReference && std::ranges::all_of(Old, [&](const auto &Entry) {
                return T.Inputs[Entry.first][K] == 0;
              });
      T.Inputs.push_back(std::move(Values));
    }
    Places.insert(Places.begin() + First + (&Code - New.data()),
                  M.Inputs.size());
    M.Inputs.push_back(Code.name());
  }
  arrangeInputs(M, Places);
}

/// Gives each column of text one code for the levels of all files. Returns the
/// columns whose code has changed.
std::vector<std::string> shareLevels(std::vector<NamedModule> &Files) {
  std::vector<std::string> Recoded;
  for (const std::string &Name : std::vector(Files[0].Contents.Inputs)) {
    std::optional<table::Indicator> Own = table::parseIndicator(Name);
    if (!Own)
      continue;
    std::vector<std::string> Levels;
    bool Everywhere = true, Alike = true;
    auto Expected = codeOf(Files[0].Contents, Own->Column);
    for (const NamedModule &File : Files) {
      auto Code = codeOf(File.Contents, Own->Column);
      auto NameOf = [](const auto &Entry) { return Entry.second.name(); };
      Everywhere &= !Code.empty();
      Alike &= std::ranges::equal(Code, Expected, {}, NameOf, NameOf);
      for (const auto &[Place, Indicator] : Code)
        Levels.insert(Levels.end(), {Indicator.Level, Indicator.Reference});
    }
    if (Alike || !Everywhere)
      continue;
    std::erase(Levels, "");
    auto Shared = table::indicatorsOf(Own->Column, std::move(Levels));
    for (NamedModule &File : Files)
      recodeLevels(File.Contents, codeOf(File.Contents, Own->Column), Shared);
    Recoded.push_back(Own->Column);
  }
  return Recoded;
}

std::string describeInputs(const Module &M) {
  return M.Inputs.empty()
             ? "no inputs"
             : fmt::format("the inputs '{}'", fmt::join(M.Inputs, "', '"));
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
      T.Name = uniqueName(Base, [&](const std::string &Name) {
        return Uses.try_emplace(Name, 1).second;
      });
    }
}

} // namespace

std::string describeReading(std::span<const NamedModule> Inputs) {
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

Module mergeTraces(std::vector<NamedModule> Inputs, const Diagnostics &Diags) {
  bool Scheduled = std::ranges::all_of(Inputs, [](const NamedModule &Input) {
    return Input.Contents.has(Stage::Schedules) && !Input.Contents.Shapes;
  });
  renameClashes(Inputs);
  Module All;
  All.Variables = Inputs.at(0).Contents.Variables;
  std::string Note = describeReading(Inputs);
  if (auto Recoded = shareLevels(Inputs); !Recoded.empty())
    Note += fmt::format(". In the end '{}' got one code for the levels of all "
                        "files, which gives {}",
                        fmt::join(Recoded, "', '"),
                        describeInputs(Inputs[0].Contents));
  All.setNote("input", std::move(Note));
  All.Inputs = Inputs[0].Contents.Inputs;
  for (NamedModule &Input : Inputs) {
    Module &M = Input.Contents;
    SourceLocation Where{Input.File};
    if (M.Traces.empty())
      throw Error(Where,
                  "this file has no traces to add to those of the others");
    auto Places = matchNames(M.Variables, All.Variables);
    if (!Places || Places->size() != M.Variables.size())
      throw Error(
          Where,
          fmt::format("this file has the variables '{}', but '{}' has '{}'",
                      fmt::join(M.Variables, "', '"), Inputs[0].File,
                      fmt::join(All.Variables, "', '")))
          .note("choose those that all files have with --variables, or read "
                "the files as parts of one run with --join");
    auto InputPlaces = matchNames(M.Inputs, All.Inputs);
    if (!InputPlaces || InputPlaces->size() != M.Inputs.size())
      throw Error(Where, fmt::format("this file has {}, but '{}' has {}",
                                     describeInputs(M), Inputs[0].File,
                                     describeInputs(All)));
    arrangeInputs(M, *InputPlaces);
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
  auto Places = matchNames(M.Variables, Names);
  if (!Places)
    throw Error(
        SourceLocation{Input.File},
        fmt::format("--variables names '{}', but the variables are '{}'",
                    fmt::join(Names, "', '"), fmt::join(M.Variables, "', '")));
  M.dropAfter(M.Shapes ? Stage::Traces : Stage::Schedules);
  arrangeVariables(Input, *Places);
}

void selectInputs(NamedModule &File, std::span<const std::string> Names) {
  Module &M = File.Contents;
  SourceLocation Where{File.File};
  if (std::ranges::equal(M.Inputs, Names))
    return;
  if (M.Traces.empty())
    throw Error(Where, "--inputs applies to traces, and this file has none");
  // Variables are offered as further inputs, and those that are taken leave.
  size_t Own = M.Inputs.size();
  std::vector<std::string> Offered = M.Inputs;
  Offered.insert(Offered.end(), M.Variables.begin(), M.Variables.end());
  std::vector<size_t> Taken, Left;
  for (const std::string &Name : Names) {
    size_t Place = placeOf(Offered, Name);
    auto Code = codeOf(M, Name);
    if (Place == Offered.size() && Code.empty())
      throw Error(
          Where, fmt::format("expected the input '{}', but there are only '{}'",
                             Name, fmt::join(Offered, "', '")));
    if (Place < Offered.size())
      Code = {{Place, {}}};
    for (const auto &Entry : Code) {
      if (std::ranges::count(Taken, Entry.first))
        throw Error(Where, fmt::format("--inputs names '{}' twice", Name));
      Taken.push_back(Entry.first);
    }
  }
  if (Taken.size() == Own && std::ranges::is_sorted(Taken) && Own &&
      Taken.back() < Own)
    return;
  for (size_t V = 0; V < M.Variables.size(); ++V)
    if (!std::ranges::count(Taken, Own + V))
      Left.push_back(V);
  if (Left.empty())
    throw Error(Where, "--inputs leaves no variable");
  M.dropAfter(Stage::Traces);
  M.Inputs = std::move(Offered);
  for (Trace &T : M.Traces) {
    T.Inputs.resize(M.Inputs.size());
    for (size_t Place : Taken) {
      if (Place >= Own)
        T.Inputs[Place] = std::move(T.Values[Place - Own]);
      if (std::ranges::all_of(T.Inputs[Place],
                              [](double V) { return std::isnan(V); }))
        throw Error(Where,
                    fmt::format("the input '{}' has no value in the trace '{}'",
                                M.Inputs[Place], T.Name));
    }
  }
  arrangeInputs(M, Taken);
  arrangeVariables(File, Left);
}

void addEmptyVariables(Module &M, std::span<const std::string> Names) {
  for (const std::string &Name : Names)
    if (!M.Traces.empty() && placeOf(M.Variables, Name) == M.Variables.size()) {
      M.dropAfter(Stage::Traces);
      M.Variables.push_back(Name);
      for (Trace &T : M.Traces)
        T.Values.emplace_back(T.size(), EmptyCell);
    }
}

} // namespace hsynth
