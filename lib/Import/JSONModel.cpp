#include "hsynth/Import/JSONModel.h"

#include "JSONDocument.h"
#include "hsynth/IR/Verifier.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Spelling.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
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
    Model.Epsilons = epsilons();
    for (JSONValue L : limited("locations", limits::Locations))
      Model.Locations.push_back(location(L));
    for (JSONValue T : Root.itemsOf("transitions"))
      Model.Transitions.push_back(transition(T));
    for (JSONValue Start : Root.itemsOf("initials"))
      Model.Initials.push_back(locatedBox(Start));
    for (JSONValue Run : Root.itemsOf("executions"))
      Model.Executions.push_back(execution(Run));
    if (auto Ranges = Root.find("family"))
      M.Ranges = family(*Ranges);
    verify(M, [&](const Place &P) { return valueAt(P).where(); });
    return std::move(M);
  }

private:
  void checkHeader() const {
    if (Root["format"].text() != "hsynth-model")
      throw Error(Root["format"].where(), "expected \"hsynth-model\"");
    if (double Version = Root["version"].number(); Version != 1)
      throw Error(Root["version"].where(),
                  fmt::format("this is a model of version {}, but only version "
                              "1 can be read",
                              Version));
    Root.expectFields({"$schema", "format", "version", "variables", "epsilon",
                       "epsilons", "locations", "transitions", "initials",
                       "family", "executions"});
  }

  std::vector<JSONValue> limited(std::string_view Key, size_t Limit) const {
    std::vector<JSONValue> Items = Root[Key].items();
    if (Items.size() > Limit)
      throw Error(Root[Key].where(),
                  fmt::format("a model may have at most {} {}", Limit, Key));
    return Items;
  }

  std::vector<JSONValue> perVariable(JSONValue List,
                                     std::string_view Noun) const {
    std::vector<JSONValue> Items = List.items();
    if (Items.size() != M.Variables.size())
      throw Error(List.where(),
                  fmt::format("expected {}, one per variable, but found {}",
                              countOf(M.Variables.size(), Noun), Items.size()));
    return Items;
  }

  State state(JSONValue List, std::optional<double> Null = {}) const {
    State Values;
    for (JSONValue Item : perVariable(List, "number"))
      Values.push_back(Null && Item.isNull() ? *Null : Item.number());
    return Values;
  }

  /// Both fields are claims, so the tighter one holds.
  State epsilons() const {
    auto Each = Root.find("epsilons"), All = Root.find("epsilon");
    if (!Each)
      return All ? State(M.Variables.size(), All->number()) : State();
    State Bounds = state(*Each);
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
    Box Bounds = Box::everything(M.Variables.size());
    if (auto Lower = Object.find("lower"))
      Bounds.Lower = state(*Lower, -Infinity);
    if (auto Upper = Object.find("upper"))
      Bounds.Upper = state(*Upper, Infinity);
    return Bounds;
  }

  Box box(std::optional<JSONValue> Object) const {
    if (!Object)
      return Box::everything(M.Variables.size());
    Object->expectFields({"lower", "upper"});
    return sides(*Object);
  }

  InitialSet locatedBox(JSONValue Object) const {
    Object.expectFields({"location", "lower", "upper"});
    return {indexOf(Object["location"]), sides(Object)};
  }

  AffineMap map(JSONValue Object, bool NeedsMatrix) const {
    Object.expectFields({"A", "b"});
    AffineMap Map;
    if (NeedsMatrix || Object.find("A"))
      for (JSONValue Row : perVariable(Object["A"], "row"))
        Map.A.push_back(state(Row));
    Map.B = state(Object["b"]);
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
    Object.expectFields({"name", "flow", "invariant"});
    const std::string &Name = Object["name"].text();
    if (!Indices.emplace(Name, Names.size()).second)
      throw Error(Object["name"].where(),
                  fmt::format("two locations are named {}", quote(Name)));
    Names.push_back(Name);
    return {Name, map(Object["flow"], /*NeedsMatrix=*/false),
            box(Object.find("invariant"))};
  }

  Transition transition(JSONValue Object) const {
    Object.expectFields({"source", "target", "guard", "reset"});
    Transition T;
    T.Source = indexOf(Object["source"]);
    T.Target = indexOf(Object["target"]);
    T.Guard = box(Object.find("guard"));
    if (auto Reset = Object.find("reset"))
      T.Reset = map(*Reset, /*NeedsMatrix=*/true);
    return T;
  }

  Step step(JSONValue Object) const {
    Object.expectFields({"location", "until", "via"});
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
    Object.expectFields({"trace", "digest", "start", "initial", "steps"});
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
    Object.expectFields(
        {"epsilons", "flows", "invariants", "guards", "initials"});
    Family F;
    F.Epsilons = state(Object["epsilons"], Infinity);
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
