#include "Signals.h"

#include "../Levels.h"
#include "Body.h"
#include "Encoding.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace hsynth::table {
namespace {

/// The first text in \p C that is neither a missing value nor, if \p Switches,
/// on or off.
const TextCell *firstOtherText(const Reading &R, const Column &C,
                               bool Switches) {
  std::vector<bool> Plain;
  Plain.reserve(C.Labels.size());
  for (const std::string &Label : C.Labels)
    Plain.push_back(isMissing(R, Label) || (Switches && parseSwitch(Label)));
  auto Found = std::ranges::find_if(
      C.Texts, [&](const TextCell &Text) { return !Plain[Text.Label]; });
  return Found == C.Texts.end() ? nullptr : &*Found;
}

Error noNumber(const Reading &R, const Table &T, const Column &C,
               const TextCell &Text) {
  return R
      .error(locateText(R, T, Text, C),
             "expected a number in the column '{}', but found '{}'", C.Name,
             C.Labels[Text.Label].substr(0, 80))
      .note("--missing TEXT reads such a cell as empty, and --variables leaves "
            "columns out");
}

void convertSwitches(Reading &R, Column &C) {
  std::vector<std::optional<bool>> States;
  std::map<bool, std::string_view> Examples;
  for (const std::string &Label : C.Labels)
    if (std::optional<bool> On = States.emplace_back(parseSwitch(Label)))
      Examples.try_emplace(*On, Label);
  for (const TextCell &Text : std::exchange(C.Texts, {}))
    if (std::optional<bool> On = States[Text.Label]) {
      C.Values[Text.Row] = *On;
      --C.Missing;
    }
  std::vector<std::string> Code;
  Code.reserve(Examples.size());
  for (auto [On, Word] : Examples)
    Code.push_back(fmt::format("{} is {:d}", Word, On));
  if (!Code.empty())
    R.remark("in '{}', {}", C.Name, fmt::join(Code, " and "));
}

/// Makes each number in \p C a label too, as for the gears R, N, 1 and 2.
/// Returns false if they are too many or not whole.
bool labelNumbers(Column &C) {
  std::map<double, uint32_t> Numbers;
  for (uint32_t Row = 0; Row < C.Values.size(); ++Row)
    if (double Value = C.Values[Row]; !std::isnan(Value)) {
      auto [Entry, New] = Numbers.try_emplace(Value, C.Labels.size());
      if (Value != std::floor(Value) || Numbers.size() > MostLevels)
        return false;
      if (New)
        C.Labels.push_back(fmt::format("{}", Value));
      C.Texts.push_back({Row, Entry->second, Row});
    }
  return true;
}

class InputMaker {
public:
  InputMaker(Reading &R, Table &T) : R(R), T(T) {}

  std::vector<Signal> run() {
    std::vector<std::string> Names = choosableNames(T);
    // The levels that are asked of each column; none if all of it is.
    std::map<Column *, std::vector<std::string>> Known;
    std::vector<std::pair<Column *, std::optional<Indicator>>> Requests;
    std::vector<size_t> Asked;
    for (const std::string &Wanted : R.Options.Inputs) {
      if (isExcused(R, Names, Wanted, Role::Input))
        continue;
      Asked.push_back(&Wanted - R.Options.Inputs.data());
      Column &C = T.Columns[T.FirstEntity + lookUpInput(R, Names, Wanted)];
      std::optional<Indicator> Code = findColumns(Names, Wanted).empty()
                                          ? parseIndicator(cleanText(Wanted))
                                          : std::nullopt;
      auto [Levels, New] = Known.try_emplace(&C);
      if (C.Use != Role::Input || (!New && (!Code || Levels->second.empty())))
        throw inUse(C.Name);
      if (Code) {
        Levels->second.push_back(Code->Level);
        if (!Code->Reference.empty())
          Levels->second.push_back(Code->Reference);
      }
      Requests.emplace_back(&C, std::move(Code));
    }
    for (auto &[C, Levels] : Known)
      if (!Levels.empty())
        refuseOtherLevels(*C, Levels);
    for (size_t I = 0; I < Requests.size(); ++I) {
      if (auto &[C, Code] = Requests[I]; Code)
        addIndicator(*C, *Code);
      else
        addColumn(*C);
      R.Facts.InputRequests.resize(Inputs.size(), Asked[I]);
    }
    return std::move(Inputs);
  }

private:
  Error inUse(const std::string &Name) const {
    return R.error(nullptr,
                   "--inputs names the column '{}', which is already in use",
                   Name);
  }

  void add(std::string Name, std::vector<double> Values) {
    if (std::ranges::count(Inputs, Name, &Signal::Name))
      throw inUse(Name);
    if (Inputs.size() == limits::Variables)
      throw R.error(nullptr, "the table has more than the limit of {} inputs",
                    limits::Variables);
    Inputs.push_back({std::move(Name), std::move(Values)});
  }

  void refuseOtherLevels(Column &C, std::vector<std::string> Levels) const {
    std::ranges::sort(Levels);
    Levels.erase(std::unique(Levels.begin(), Levels.end()), Levels.end());
    if (!labelNumbers(C))
      throw R.error(nullptr,
                    "expected '{}' in the column '{}', but found numbers",
                    fmt::join(Levels, "' or '"), C.Name);
    std::vector<bool> Fits;
    Fits.reserve(C.Labels.size());
    for (const std::string &Label : C.Labels)
      Fits.push_back(std::ranges::any_of(
          Levels, [&](const std::string &L) { return isSameLevel(L, Label); }));
    std::erase_if(C.Texts, [&](const TextCell &Text) {
      return !Fits[Text.Label] && isMissing(R, C.Labels[Text.Label]);
    });
    for (const TextCell &Text : C.Texts)
      if (!Fits[Text.Label])
        throw R
            .error(locate(C, Text),
                   "expected '{}' in the column '{}', but found '{}'",
                   fmt::join(Levels, "' or '"), C.Name,
                   C.Labels[Text.Label].substr(0, 80))
            .note("a model knows only the levels that it was learned from");
  }

  const char *locate(const Column &C, const TextCell &Text) const {
    return std::isnan(C.Values[Text.Row]) ? locateText(R, T, Text, C)
                                          : locateCell(R, T, Text.Row, C);
  }

  void addIndicator(const Column &C, const Indicator &Code) {
    std::vector<bool> Is;
    Is.reserve(C.Labels.size());
    for (const std::string &Label : C.Labels)
      Is.push_back(isSameLevel(Label, Code.Level));
    std::vector<double> Values(T.Rows, NoValue);
    for (const TextCell &Text : C.Texts)
      Values[Text.Row] = Is[Text.Label];
    add(Code.name(), std::move(Values));
    R.remark("'{}' is 1 where '{}' is {} and else 0", Code.name(), C.Name,
             Code.Level);
  }

  void addColumn(Column &C) {
    const TextCell *First = firstOtherText(R, C, /*Switches=*/true);
    if (!First) {
      convertSwitches(R, C);
      return add(C.Name, std::move(C.Values));
    }
    // One word among numbers is a fault of the sensor, and so is a number that
    // is written in another way.
    TextCell Word = *First;
    bool Mixed = C.Missing < T.Rows;
    if (Mixed && (C.Labels.size() < 2 || !labelNumbers(C)))
      throw noNumber(R, T, C, Word);
    if (C.Labels.size() > MostLevels)
      throw R.error(locateText(R, T, Word, C),
                    "the {} different texts in '{}' are more than the limit of "
                    "{} levels of an input",
                    C.Labels.size(), C.Name, MostLevels);
    for (const std::string &Label : C.Labels)
      if (!isUsableLevel(Label))
        throw R.error(nullptr,
                      "the level '{}' of the input '{}' may not hold '=' or "
                      "the word 'vs'",
                      Label.substr(0, 80), C.Name);
    for (const Indicator &Code : indicatorsOf(C.Name, C.Labels))
      addIndicator(C, Code);
  }

  Reading &R;
  Table &T;
  std::vector<Signal> Inputs;
};

} // namespace

void settleText(Reading &R, const Table &T, Column &C) {
  bool Asked = !R.Options.Variables.empty();
  if (C.Texts.empty() || (Asked && C.Use != Role::Variable))
    return;
  const TextCell *Word = firstOtherText(R, C, /*Switches=*/Asked);
  if (!Word)
    return convertSwitches(R, C);
  if (Asked || T.Rows - C.Missing >= C.Texts.size())
    throw noNumber(R, T, C, *Word);
  C.skip("text");
}

std::vector<Signal> takeInputs(Reading &R, Table &T, const Grouping &Traces) {
  std::vector<Signal> Inputs = InputMaker(R, T).run();
  for (const Signal &Input : Inputs)
    for (const Grouping::Group &Part : Traces.Groups) {
      size_t Place = Part.Begin;
      while (Place < Part.End && std::isnan(Input.Values[Traces.row(Place)]))
        ++Place;
      if (Place == Part.End)
        throw R.error(nullptr, "the input '{}' has no value in the trace '{}'",
                      Input.Name, Part.Name);
    }
  return Inputs;
}

} // namespace hsynth::table
