#include "SpaceExSyntax.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <cmath>
#include <set>

using namespace hsynth;

/// \p Name with one underscore for each run of other characters inside it.
static std::string sanitize(std::string_view Name, std::string_view Prefix) {
  std::string Id;
  bool Gap = false;
  for (char C : Name) {
    if (!isIdentifier(std::string{'_', C})) {
      Gap = !Id.empty();
      continue;
    }
    if (std::exchange(Gap, false))
      Id += '_';
    Id += C;
  }
  return isIdentifier(Id) ? Id : std::string(Prefix) + Id;
}

spaceex::Names::Names(const Module &M, const SpaceExOptions &Options) {
  // The words of SpaceEx and PHAVerLite, and CORA's imaginary units.
  std::set<std::string, std::less<>> Taken = {
      "true", "false", "loc",       "while",     "when", "print",
      "wait", "sync",  "do",        "goto",      "end",  "echo",
      "inf",  "nan",   "initially", "synclabs",  "i",    "j",
      "I",    "J",     "parameter", "contr_var", "sqrt", "input_var",
      "sin",  "cos",   "tan",       "exp",       "log",  "state_var"};
  Taken.emplace(Component);

  // Usable names go first, so that no repaired name can displace one.
  auto KeepIfUsable = [&](const std::string &Name) {
    return isIdentifier(Name) && Taken.insert(Name).second ? Name : "";
  };
  for (const std::string &Name : M.Variables)
    Variables.push_back(KeepIfUsable(Name));
  for (const Location &L : M.Model->Locations)
    Locations.push_back(KeepIfUsable(L.Name));

  auto Fresh = [&](const std::string &Stem) {
    std::string Id = Stem;
    for (size_t Count = 2; !Taken.insert(Id).second; ++Count)
      Id = fmt::format("{}_{}", Stem, Count);
    return Id;
  };
  if (Options.Clock || Options.Horizon)
    Clock = Fresh("time");
  for (size_t V = 0; V < Variables.size(); ++V)
    if (Variables[V].empty())
      Variables[V] = Fresh(sanitize(M.Variables[V], "x"));
  for (size_t L = 0; L < Locations.size(); ++L)
    if (Locations[L].empty())
      Locations[L] = Fresh(sanitize(M.Model->Locations[L].Name, "l"));
}

std::string spaceex::number(double Value) {
  return fmt::format("{}", Value + 0.0); // Adding zero turns -0 into 0.
}

/// A decimal that is \p Value, or lies just beyond it towards \p Side.
static std::string outward(double Value, double Side) {
  // A double has at most 767 significant digits. If all after the 15th are
  // zero, its shortest decimal is exact.
  std::string Digits = fmt::format("{:.766e}", std::abs(Value));
  bool Exact = Digits[Digits.find_first_not_of('0', 16)] == 'e';
  double Next = std::nextafter(Value, Side);
  return spaceex::number(Exact || std::isinf(Next) ? Value : Next);
}

std::vector<std::string>
spaceex::constraints(const Box &Bounds, std::span<const std::string> Variables,
                     std::string_view Suffix) {
  std::vector<std::string> Parts;
  for (size_t V = 0; V < Variables.size(); ++V) {
    auto Add = [&](std::string_view Relation, double Bound, double Side) {
      if (std::isfinite(Bound))
        Parts.push_back(fmt::format("{}{} {} {}", Variables[V], Suffix,
                                    Relation, outward(Bound, Side)));
    };
    Add(">=", Bounds.Lower[V], -Infinity);
    Add("<=", Bounds.Upper[V], Infinity);
  }
  return Parts;
}

Automaton spaceex::coveringAutomaton(const Module &M) {
  Automaton Model{M.Model->Locations, M.Model->Transitions, M.Model->Initials};
  if (M.Ranges) {
    // A family that gives only its slopes says nothing of where members go.
    auto Wider = [&](const std::vector<Box> &Boxes, size_t I) {
      return Boxes.empty() ? Box::everything(M.Variables.size()) : Boxes[I];
    };
    for (size_t I = 0; I < Model.Locations.size(); ++I)
      Model.Locations[I].Invariant = Wider(M.Ranges->Invariants, I);
    for (size_t I = 0; I < Model.Transitions.size(); ++I)
      Model.Transitions[I].Guard = Wider(M.Ranges->Guards, I);
    for (size_t I = 0; I < Model.Initials.size(); ++I)
      Model.Initials[I].States = Wider(M.Ranges->Initials, I);
  }
  if (Model.Initials.empty())
    for (uint32_t L = 0; L < Model.Locations.size(); ++L)
      Model.Initials.push_back({L, Model.Locations[L].Invariant});
  return Model;
}
