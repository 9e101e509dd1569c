#include "hsynth/IR/Epsilons.h"

#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <algorithm>

namespace hsynth {
namespace {

std::string_view trim(std::string_view Text) {
  Text.remove_prefix(std::min(Text.find_first_not_of(' '), Text.size()));
  return Text.substr(0, Text.find_last_not_of(' ') + 1);
}

/// Takes a bound and the comma after it from the front of \p Rest.
double takeBound(std::string_view &Rest) {
  std::string_view Item = Rest.substr(0, Rest.find(','));
  Rest.remove_prefix(std::min(Item.size() + 1, Rest.size()));
  std::optional<double> Bound = parseNumber(trim(Item));
  if (!Bound || *Bound < 0)
    fail("expected an epsilon, a number that is not negative, but found '{}'",
         Item);
  return *Bound;
}

/// Takes `NAME=` from the front of \p Rest. Names may hold commas and equals
/// signs, so the longest one that fits is taken.
size_t takeName(std::string_view &Rest,
                std::span<const std::string> Variables) {
  for (size_t End = Rest.rfind('='); End && End != std::string_view::npos;
       End = Rest.rfind('=', End - 1)) {
    auto Found = std::find(Variables.begin(), Variables.end(),
                           trim(Rest.substr(0, End)));
    if (Found != Variables.end()) {
      Rest.remove_prefix(End + 1);
      return Found - Variables.begin();
    }
  }
  fail("expected VARIABLE=EPSILON but found '{}'; the variables are {}", Rest,
       fmt::join(Variables, ", "));
}

} // namespace

State parseEpsilons(std::string_view Text,
                    std::span<const std::string> Variables) {
  if (Text.find('=') != std::string_view::npos) {
    State Bounds(Variables.size(), Infinity);
    while (!Text.empty()) {
      size_t V = takeName(Text, Variables);
      if (Bounds[V] != Infinity)
        fail("the epsilon of '{}' is given twice", Variables[V]);
      Bounds[V] = takeBound(Text);
    }
    return Bounds;
  }
  State Bounds = {takeBound(Text)};
  while (!Text.empty())
    Bounds.push_back(takeBound(Text));
  if (Bounds.size() == 1)
    Bounds.resize(Variables.size(), Bounds[0]);
  if (Bounds.size() != Variables.size())
    fail("found {} for {}; give one for all, one each, or VARIABLE=EPSILON",
         countOf(Bounds.size(), "epsilon"),
         countOf(Variables.size(), "variable"));
  return Bounds;
}

std::string describeMisses(const State &Reached, const State &Targets,
                           std::span<const std::string> Variables) {
  std::string Text;
  for (size_t V = 0; V < Targets.size(); ++V)
    if (Reached[V] > Targets[V])
      Text += fmt::format("{} {} for {}, not {}",
                          Text.empty() ? "the least epsilon found is" : ";",
                          approximate(Reached[V]), quoteIfNeeded(Variables[V]),
                          Targets[V]);
  return Text;
}

} // namespace hsynth
