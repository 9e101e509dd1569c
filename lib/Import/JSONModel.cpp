#include "hsynth/Import/JSONModel.h"

#include "JSONDocument.h"
#include "hsynth/IR/Verifier.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Spelling.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <unordered_map>

using namespace hsynth;

namespace {

class JSONModelReader {
public:
  JSONModelReader(JSONValue Root, const Diagnostics &Diags)
      : Root(Root), Diags(Diags) {}

  Module read() {
    checkHeader();
    for (JSONValue Name : limited("variables", limits::Variables))
      M.Variables.push_back(Name.text());
    if (M.Variables.empty())
      throw Error(Root["variables"].where(), "expected at least one variable");

    Automaton &Model = M.Model.emplace();
    if (newer(Root, "hidden"))
      for (JSONValue Name : limited("hidden", limits::Variables))
        M.Hidden.push_back(Name.text());
    if (newer(Root, "inputs"))
      for (JSONValue Input : limited("inputs", limits::Variables))
        Model.Inputs.push_back(input(Input));
    States = M.Variables.size() + M.Hidden.size();
    Model.Epsilons = epsilons();
    if (auto Noise = newer(Root, "noise"))
      Model.Noise = numbers(*Noise, Per::Variable);
    if (auto Seen = newer(Root, "seen"))
      Model.Seen = box(*Seen);
    for (JSONValue L : limited("locations", limits::Locations))
      Model.Locations.push_back(location(L));
    for (JSONValue T : Root.itemsOf("transitions"))
      Model.Transitions.push_back(transition(T));
    for (JSONValue Start : Root.itemsOf("initials"))
      Model.Initials.push_back(locatedBox(Start));
    for (JSONValue Run : Root.itemsOf("executions"))
      Model.Executions.push_back(execution(Run));
    for (JSONValue Item : newerItems(Root, "outliers"))
      Model.Outliers.push_back(outlier(Item));
    if (auto Ranges = Root.find("family"))
      M.Ranges = family(*Ranges);
    verify(M, [&](const Place &P) { return valueAt(P).where(); });
    return std::move(M);
  }

private:
  using Fields = std::initializer_list<std::string_view>;
  /// What a list has one item for.
  enum class Per { Variable, State, Input, Point };

  void checkHeader() {
    if (Root["format"].text() != "hsynth-model")
      throw Error(Root["format"].where(), "expected \"hsynth-model\"");
    double Version = Root["version"].number();
    if (Version != 1 && Version != NewestVersion)
      throw Error(Root["version"].where(),
                  fmt::format("this is a model of version {}, but only "
                              "versions 1 and 2 can be read",
                              Version));
    IsVersion1 = Version == 1;
    expect(Root,
           {"$schema", "format", "version", "variables", "epsilon", "epsilons",
            "locations", "transitions", "initials", "family", "executions"},
           {"hidden", "inputs", "noise", "seen", "outliers"});
  }

  /// Warns of other fields than those of version 1, \p Old, and \p New ones.
  void expect(JSONValue Object, Fields Old, Fields New = {}) const {
    for (std::string_view Key : New)
      if (IsVersion1 && Object.find(Key))
        Object.ignoreField(Key, "; it needs \"version\": 2");
    if (New.size() == 0)
      return Object.expectFields(Old);
    std::vector<std::string_view> Known = Old;
    Known.insert(Known.end(), New);
    Object.expectFields(Known);
  }

  /// A field that version 1 lacks.
  std::optional<JSONValue> newer(JSONValue Object, std::string_view Key) const {
    return IsVersion1 ? std::nullopt : Object.find(Key);
  }

  std::vector<JSONValue> newerItems(JSONValue Object,
                                    std::string_view Key) const {
    return IsVersion1 ? std::vector<JSONValue>() : Object.itemsOf(Key);
  }

  std::vector<JSONValue> limited(std::string_view Key, size_t Limit) const {
    std::vector<JSONValue> Items = Root[Key].items();
    if (Items.size() > Limit)
      throw Error(Root[Key].where(),
                  fmt::format("a model may have at most {} {}", Limit, Key));
    return Items;
  }

  std::pair<size_t, std::string_view> describe(Per Each) const {
    if (Each == Per::Input)
      return {M.Inputs.size(), "input"};
    if (Each == Per::Point && !M.Inputs.empty())
      return {States + M.Inputs.size(),
              M.Hidden.empty() ? "variable and input"
                               : "variable, hidden state and input"};
    if (Each != Per::Variable && !M.Hidden.empty())
      return {States, "variable and hidden state"};
    return {M.Variables.size(), "variable"};
  }

  std::vector<JSONValue> items(JSONValue List, Per Each,
                               std::string_view Noun) const {
    std::vector<JSONValue> Items = List.items();
    if (auto [Count, Unit] = describe(Each); Items.size() != Count)
      throw Error(List.where(),
                  fmt::format("expected {}, one per {}, but found {}",
                              countOf(Count, Noun), Unit, Items.size()));
    return Items;
  }

  State numbers(JSONValue List, Per Each,
                std::optional<double> Null = {}) const {
    State Values;
    for (JSONValue Item : items(List, Each, "number"))
      Values.push_back(Null && Item.isNull() ? *Null : Item.number());
    return Values;
  }

  State state(JSONValue List, std::optional<double> Null = {}) const {
    return numbers(List, Per::State, Null);
  }

  Matrix matrix(JSONValue List, Per Column,
                std::optional<double> Null = {}) const {
    Matrix Rows;
    for (JSONValue Row : items(List, Per::State, "row"))
      Rows.push_back(numbers(Row, Column, Null));
    return Rows;
  }

  /// A matrix that \p Object leaves out, and so takes no room in the file.
  Matrix zeros(JSONValue Object, size_t Columns) {
    Implied += States * Columns;
    if (Implied > limits::ModelNumbers)
      throw Error(Object.where(),
                  fmt::format("the model has more than {} numbers",
                              limits::ModelNumbers));
    Matrix Rows(States, State(Columns));
    return Rows;
  }

  InputSignal input(JSONValue Object) {
    expect(Object, {"name", "hold", "lower", "upper"});
    M.Inputs.push_back(Object["name"].text());
    InputSignal Signal{InputHold::Step, -Infinity, Infinity};
    if (auto Hold = Object.find("hold"); Hold && Hold->text() != "step") {
      if (Hold->text() != "linear")
        throw Error(Hold->where(), R"(expected "step" or "linear")");
      Signal.Hold = InputHold::Linear;
    }
    if (auto Lower = Object.find("lower"))
      Signal.Lower = Lower->number();
    if (auto Upper = Object.find("upper"))
      Signal.Upper = Upper->number();
    return Signal;
  }

  Outlier outlier(JSONValue Object) const {
    expect(Object, {"trace", "time", "variable"});
    const std::string &Name = Object["variable"].text();
    auto Found = std::ranges::find(M.Variables, Name);
    if (Found == M.Variables.end())
      throw Error(Object["variable"].where(),
                  fmt::format("no variable is named {}{}", quote(Name),
                              didYouMean(Name, M.Variables)));
    return {Object["trace"].text(), Object["time"].number(),
            static_cast<uint32_t>(Found - M.Variables.begin())};
  }

  /// Both fields are claims, so the tighter one holds.
  State epsilons() const {
    auto Each = Root.find("epsilons"), All = Root.find("epsilon");
    if (!Each)
      return All ? State(M.Variables.size(), All->number()) : State();
    State Bounds = numbers(*Each, Per::Variable);
    if (All && All->number() != std::ranges::max(Bounds)) {
      Diags.warn("\"epsilon\" is not the largest of \"epsilons\"; each "
                 "variable is held to the smaller bound",
                 All->where());
      for (double &Bound : Bounds)
        Bound = std::min(Bound, All->number());
    }
    return Bounds;
  }

  Box sides(JSONValue Object) const {
    Box Bounds = Box::everything(States);
    if (auto Lower = Object.find("lower"))
      Bounds.Lower = state(*Lower, -Infinity);
    if (auto Upper = Object.find("upper"))
      Bounds.Upper = state(*Upper, Infinity);
    return Bounds;
  }

  Box box(JSONValue Object) const {
    expect(Object, {"lower", "upper"});
    return sides(Object);
  }

  HalfSpace halfSpace(JSONValue Object) const {
    return {numbers(Object["a"], Per::Point), Object["b"].number()};
  }

  /// A guard or an invariant: returns its box, and adds to \p Rest.
  Box region(std::optional<JSONValue> Object,
             std::vector<HalfSpace> &Rest) const {
    if (!Object)
      return Box::everything(States);
    expect(*Object, {"lower", "upper"}, {"halfspaces"});
    for (JSONValue Item : newerItems(*Object, "halfspaces")) {
      expect(Item, {"a", "b"});
      Rest.push_back(halfSpace(Item));
    }
    return sides(*Object);
  }

  std::optional<Trigger> trigger(JSONValue Edge) const {
    auto Conditions = newer(Edge, "trigger");
    auto Period = newer(Edge, "period"), Phase = newer(Edge, "phase");
    if (!Conditions) {
      if (auto Stray = Period ? Period : Phase)
        throw Error(Stray->where(), "a period or a phase needs a \"trigger\"");
      return std::nullopt;
    }
    Trigger T;
    for (JSONValue Item : Conditions->items()) {
      expect(Item, {"a", "b", "error"});
      T.Conditions.push_back(halfSpace(Item));
      if (!Item.contains("error"))
        continue;
      T.StandardErrors.resize(T.Conditions.size());
      T.StandardErrors.back() =
          Item["error"].isNull() ? Infinity : Item["error"].number();
    }
    if (!T.StandardErrors.empty())
      T.StandardErrors.resize(T.Conditions.size());
    T.Period = Period ? Period->number() : 0;
    T.Phase = Phase ? Phase->number() : 0;
    return T;
  }

  InitialSet locatedBox(JSONValue Object) const {
    expect(Object, {"location", "lower", "upper"});
    return {indexOf(Object["location"]), sides(Object)};
  }

  PolynomialTerm term(JSONValue Object) const {
    expect(Object, {"powers", "coefficients"});
    PolynomialTerm Term;
    for (JSONValue Item : items(Object["powers"], Per::Point, "power")) {
      double Power = Item.number();
      if (Power < 0 || Power > UINT32_MAX || Power != std::floor(Power))
        throw Error(Item.where(), "expected a small whole number from 0");
      Term.Powers.push_back(static_cast<uint32_t>(Power));
    }
    Term.Coefficients = state(Object["coefficients"]);
    return Term;
  }

  Matrix standardErrors(JSONValue Object, size_t Terms) {
    expect(Object, {"A", "B", "b", "terms"});
    size_t Offset = States + M.Inputs.size();
    Matrix Errors = zeros(Object, Offset + 1 + Terms);
    auto SetBlock = [&](std::string_view Key, Per Column, size_t First) {
      Matrix Block;
      if (auto Rows = Object.find(Key))
        Block = matrix(*Rows, Column, Infinity);
      for (size_t Row = 0; Row < Block.size(); ++Row)
        std::ranges::copy(Block[Row], Errors[Row].data() + First);
    };
    auto SetColumn = [&](JSONValue List, size_t Column) {
      State Values = state(List, Infinity);
      for (size_t Row = 0; Row < States; ++Row)
        Errors[Row][Column] = Values[Row];
    };
    SetBlock("A", Per::State, 0);
    SetBlock("B", Per::Input, States);
    if (auto List = Object.find("b"))
      SetColumn(*List, Offset);
    std::vector<JSONValue> OfTerms = Object.itemsOf("terms");
    if (!OfTerms.empty() && OfTerms.size() != Terms)
      throw Error(Object["terms"].where(),
                  fmt::format("expected {}, one per term, but found {}",
                              countOf(Terms, "list"), OfTerms.size()));
    for (size_t I = 0; I < OfTerms.size(); ++I)
      SetColumn(OfTerms[I], Offset + 1 + I);
    return Errors;
  }

  AffineMap map(JSONValue Object, bool IsReset) {
    expect(Object, {"A", "b"}, {"B", "terms", "errors"});
    AffineMap Map;
    if ((IsReset && IsVersion1) || Object.find("A"))
      Map.A = matrix(Object["A"], Per::State);
    Map.B = IsVersion1 || Object.find("b") ? state(Object["b"]) : State(States);
    if (auto Gains = newer(Object, "B"))
      Map.Gains = matrix(*Gains, Per::Input);
    if (M.Inputs.empty())
      Map.Gains.clear();
    for (JSONValue Term : newerItems(Object, "terms"))
      Map.Terms.push_back(term(Term));
    if (Map.A.empty() && (IsReset || !Map.Gains.empty() || !Map.Terms.empty()))
      Map.A = zeros(Object, States);
    if (auto Errors = newer(Object, "errors"))
      Map.StandardErrors = standardErrors(*Errors, Map.Terms.size());
    return Map;
  }

  uint32_t indexOf(JSONValue Name) const {
    if (auto Found = Indices.find(Name.text()); Found != Indices.end())
      return Found->second;
    throw Error(Name.where(),
                fmt::format("no location is named {}{}", quote(Name.text()),
                            didYouMean(Name.text(), Names)));
  }

  Location location(JSONValue Object) {
    expect(Object, {"name", "flow", "invariant"});
    const std::string &Name = Object["name"].text();
    if (!Indices.emplace(Name, Names.size()).second)
      throw Error(Object["name"].where(),
                  fmt::format("two locations are named {}", quote(Name)));
    Names.push_back(Name);
    Location L{Name, map(Object["flow"], /*IsReset=*/false)};
    L.Invariant = region(Object.find("invariant"), L.HalfSpaces);
    return L;
  }

  Transition transition(JSONValue Object) {
    expect(Object, {"source", "target", "guard", "reset"},
           {"trigger", "period", "phase"});
    Transition T;
    T.Source = indexOf(Object["source"]);
    T.Target = indexOf(Object["target"]);
    T.Guard = region(Object.find("guard"), T.HalfSpaces);
    T.Cause = trigger(Object);
    if (auto Reset = Object.find("reset"))
      T.Reset = map(*Reset, /*IsReset=*/true);
    return T;
  }

  Step step(JSONValue Object) const {
    expect(Object, {"location", "until", "via"});
    Step S{indexOf(Object["location"]), NoIndex, Object["until"].number()};
    if (auto Via = Object.find("via")) {
      double Index = Via->number();
      size_t Count = M.Model->Transitions.size();
      if (Index < 0 || Index >= Count || Index != std::floor(Index))
        throw Error(Via->where(),
                    fmt::format("expected the index, from 0, of one of the {}",
                                countOf(Count, "transition")));
      S.Via = static_cast<int32_t>(Index);
    }
    return S;
  }

  Execution execution(JSONValue Object) const {
    expect(Object, {"trace", "digest", "start", "initial", "steps"});
    Execution Run;
    Run.TraceName = Object["trace"].text();
    if (auto Digest = Object.find("digest")) {
      const std::string &Text = Digest->text();
      const char *Last = Text.data() + Text.size();
      if (Text.size() != 16 ||
          std::from_chars(Text.data(), Last, Run.Digest.emplace(), 16).ptr !=
              Last)
        throw Error(Digest->where(), "expected 16 hexadecimal digits");
    }
    Run.Start = Object["start"].number();
    Run.Initial = state(Object["initial"]);
    for (JSONValue S : Object["steps"].items())
      Run.Steps.push_back(step(S));
    return Run;
  }

  Family family(JSONValue Object) const {
    expect(Object, {"epsilons", "flows", "invariants", "guards", "initials"});
    Family F;
    F.Epsilons = numbers(Object["epsilons"], Per::Variable, Infinity);
    F.Flows.resize(Names.size());
    for (JSONValue Flow : Object["flows"].items()) {
      auto [Index, Slopes] = locatedBox(Flow);
      if (!F.Flows[Index].Lower.empty())
        throw Error(Flow.where(), fmt::format("the family has two flows for {}",
                                              quote(Names[Index])));
      F.Flows[Index] = Slopes;
    }
    for (size_t L = 0; L < Names.size(); ++L)
      if (F.Flows[L].Lower.empty())
        throw Error(
            Object["flows"].where(),
            fmt::format("the family has no flow for {}", quote(Names[L])));
    auto Read = [&](std::string_view Key, std::vector<Box> &Boxes) {
      for (JSONValue Item : Object.itemsOf(Key))
        Boxes.push_back(box(Item));
    };
    Read("invariants", F.Invariants);
    Read("guards", F.Guards);
    Read("initials", F.Initials);
    return F;
  }

  JSONValue valueAt(const Place &P) const {
    auto Item = [](JSONValue List, size_t Index) {
      std::vector<JSONValue> Items = List.items();
      return Index < Items.size() ? Items[Index] : List;
    };
    switch (P.Part) {
    case Place::Variable:
      return Item(Root["variables"], P.Index);
    case Place::Hidden:
      return Item(Root["hidden"], P.Index);
    case Place::Input:
    case Place::Signal:
      return Item(Root["inputs"], P.Index);
    case Place::Outlier:
      return Item(Root["outliers"], P.Index);
    case Place::Seen:
      return Root["seen"];
    case Place::Noise:
      return Root["noise"];
    case Place::Automaton:
      return Root["locations"];
    case Place::Location:
      return Item(Root["locations"], P.Index);
    case Place::Transition:
      return Item(Root["transitions"], P.Index);
    case Place::InitialSet:
      return Item(Root["initials"], P.Index);
    case Place::Epsilons:
      return Root.find("epsilons")
          .value_or(Root.find("epsilon").value_or(Root));
    case Place::Family:
      return Root["family"];
    case Place::Execution: {
      JSONValue Run = Item(Root["executions"], P.Index);
      return P.Item ? Item(Run["steps"], *P.Item) : Run;
    }
    default:
      return Root;
    }
  }

  JSONValue Root;
  const Diagnostics &Diags;
  Module M;
  bool IsVersion1 = true;
  size_t States = 0;
  size_t Implied = 0;             ///< The zeros of matrices that were left out.
  std::vector<std::string> Names; ///< Of the locations.
  std::unordered_map<std::string, uint32_t> Indices;
};

} // namespace

bool hsynth::looksLikeJSON(std::string_view Text) {
  if (Text.starts_with("\xEF\xBB\xBF"))
    Text.remove_prefix(3);
  size_t First = Text.find_first_not_of(" \t\r\n");
  return First != std::string_view::npos && Text[First] == '{';
}

Module hsynth::readJSONModel(const SourceFile &File, const Diagnostics &Diags) {
  JSONDocument Document(File, Diags);
  return JSONModelReader(Document.root(), Diags).read();
}
