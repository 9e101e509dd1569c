#include "SpaceExSyntax.h"

#include "SpaceExAutomaton.h"
#include "hsynth/Flow/Resets.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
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

/// SpaceEx takes the start of `true_speed := 0` for a truth value.
static bool breaksAssignment(const Automaton &Model, size_t Variable,
                             std::string_view Id) {
  return (Id.starts_with("true") || Id.starts_with("false")) &&
         Variable < Model.countStates() &&
         std::ranges::any_of(
             Model.Transitions,
             [&](const Transition &T) {
               return T.Reset && !keepsVariable(*T.Reset, Variable);
             });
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
  std::vector<std::string> Given = M.pointNames();
  for (size_t V = 0; V < Given.size(); ++V)
    Variables.push_back(
        breaksAssignment(*M.Model, V, Given[V]) ? "" : KeepIfUsable(Given[V]));
  for (const Location &L : M.Model->Locations)
    Locations.push_back(KeepIfUsable(L.Name));

  auto Fresh = [&](const std::string &Stem) {
    return uniqueName(
        Stem, [&](const std::string &Id) { return Taken.insert(Id).second; });
  };
  if (Options.Clock || Options.Horizon)
    Clock = Fresh("time");
  for (size_t V = 0; V < Variables.size(); ++V)
    if (std::string Stem = sanitize(Given[V], "x"); Variables[V].empty())
      Variables[V] =
          Fresh(breaksAssignment(*M.Model, V, Stem) ? "x_" + Stem : Stem);
  for (size_t L = 0; L < Locations.size(); ++L)
    if (Locations[L].empty())
      Locations[L] = Fresh(sanitize(M.Model->Locations[L].Name, "l"));
  for (size_t U = 0; U < M.Inputs.size() && Zero.empty(); ++U)
    if (!hasRateFlows(M) && drivesFlows(*M.Model, U))
      Zero = Fresh("zero");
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
  for (size_t V = 0; V < Bounds.Lower.size(); ++V) {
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

std::vector<std::string>
spaceex::constraints(const Box &Bounds, std::span<const HalfSpace> Rest,
                     std::span<const std::string> Variables) {
  std::vector<std::string> Parts = constraints(Bounds, Variables);
  for (const HalfSpace &H : Rest) {
    auto Leading =
        std::ranges::find_if(H.Normal, [](double X) { return X != 0; });
    double Sign = Leading != H.Normal.end() && *Leading < 0 ? -1 : 1;
    std::string Sum;
    for (size_t V = 0; V < H.Normal.size(); ++V)
      if (double Weight = Sign * H.Normal[V]; Weight != 0)
        appendTerm(Sum, Weight < 0, number(std::abs(Weight)), Variables[V]);
    if (!Sum.empty())
      Parts.push_back(fmt::format("{} {} {}", Sum, Sign < 0 ? ">=" : "<=",
                                  outward(Sign * H.Bound, Sign * Infinity)));
    else if (H.Bound < 0)
      Parts.emplace_back("false");
  }
  return Parts;
}
