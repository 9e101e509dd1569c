#include "VerifierBase.h"

#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>
#include <unordered_set>

namespace hsynth {

Error VerifierBase::brokenHere(std::string Message) const {
  return {Locate ? Locate(Here) : SourceLocation{}, std::move(Message)};
}

void VerifierBase::checkCount(size_t Found, size_t Expected,
                              std::string_view What) const {
  if (Found != Expected)
    throw broken("wrong number of {}: expected {}, found {}", What, Expected,
                 Found);
}

void VerifierBase::checkIndex(int64_t Index, size_t Count,
                              std::string_view What) const {
  if (Index < 0 || static_cast<size_t>(Index) >= Count)
    throw broken("there is no {} {}; they count from 0, and their number is {}",
                 What, Index, Count);
}

void VerifierBase::checkLocationNames(
    const std::vector<std::string> &Names) const {
  if (Names.size() > limits::Locations)
    throw broken("{} locations are more than the limit of {}", Names.size(),
                 limits::Locations);
  std::unordered_set<std::string_view> Seen;
  for (const std::string &Name : Names) {
    if (Name.empty())
      throw broken("a location has an empty name");
    if (!Seen.insert(Name).second)
      throw broken("two locations are named '{}'", Name);
  }
}

std::string_view VerifierBase::describeEntries(size_t Count) const {
  if (Count == Width)
    return "variable";
  if (Count == States)
    return "variable and hidden state";
  return States == Width ? "variable and input"
                         : "variable, hidden state and input";
}

void VerifierBase::checkNumbers(const State &Values, size_t Count,
                                std::string_view What) const {
  if (Values.size() != Count)
    throw broken("{} needs one number per {}: expected {}, found {}", What,
                 describeEntries(Count), Count, Values.size());
  for (size_t V = 0; V < Count; ++V)
    if (!std::isfinite(Values[V]))
      throw broken("{} is not finite for '{}'", What, PointNames[V]);
}

void VerifierBase::checkEpsilons(const State &Values,
                                 bool MayBeInfinite) const {
  checkCount(Values.size(), Width, "epsilons");
  for (size_t V = 0; V < Width; ++V)
    if (!(Values[V] >= 0) || (!MayBeInfinite && Values[V] == Infinity))
      throw broken("the epsilon of '{}' cannot be {}", M.Variables[V],
                   Values[V]);
}

void VerifierBase::checkMatrix(const Matrix &A, size_t Size, bool IsRequired,
                               std::string_view What) const {
  if (A.empty() && !IsRequired)
    return;
  if (A.size() != Size)
    throw broken("{} needs one row per {}: expected {}, found {}", What,
                 describeEntries(Size), Size, A.size());
  for (const State &Row : A)
    checkNumbers(Row, Size, What);
}

void VerifierBase::checkBox(const Box &B, std::string_view What,
                            bool MayBeEmpty) const {
  if (B.Lower.size() != States || B.Upper.size() != States)
    throw broken("{} needs one interval per {}", What, describeEntries(States));
  for (size_t V = 0; V < States; ++V)
    if (!(B.Lower[V] < Infinity && B.Upper[V] > -Infinity) ||
        (!MayBeEmpty && B.Lower[V] > B.Upper[V]))
      throw broken("{} is empty: no value of '{}' is from {} to {}", What,
                   PointNames[V], B.Lower[V], B.Upper[V]);
}

} // namespace hsynth
