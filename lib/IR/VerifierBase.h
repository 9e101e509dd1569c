// What the two halves of the verifier share.

#ifndef HSYNTH_LIB_IR_VERIFIERBASE_H
#define HSYNTH_LIB_IR_VERIFIERBASE_H

#include "hsynth/IR/Verifier.h"

#include <string>
#include <string_view>
#include <vector>

namespace hsynth {

/// Checks of values, each of which names its subject as \p What in an error.
class VerifierBase {
public:
  VerifierBase(const Module &M, const Locator &Locate)
      : M(M), Width(M.Variables.size()), States(Width + M.Hidden.size()),
        PointNames(M.pointNames()), Locate(Locate) {}

protected:
  /// An error at the place that is being checked.
  template <typename... Args>
  Error broken(fmt::format_string<Args...> Format, Args &&...Values) const {
    return brokenHere(fmt::format(Format, std::forward<Args>(Values)...));
  }

  void checkCount(size_t Found, size_t Expected, std::string_view What) const;
  void checkIndex(int64_t Index, size_t Count, std::string_view What) const;
  void checkLocationNames(const std::vector<std::string> &Names) const;
  /// One finite number for each of the first \p Count entries of the point.
  void checkNumbers(const State &Values, size_t Count,
                    std::string_view What) const;
  void checkState(const State &Values, std::string_view What) const {
    checkNumbers(Values, Width, What);
  }
  void checkEpsilons(const State &Values, bool MayBeInfinite) const;
  void checkMatrix(const Matrix &A, size_t Size, bool IsRequired,
                   std::string_view What) const;
  void checkBox(const Box &B, std::string_view What,
                bool MayBeEmpty = false) const;

  const Module &M;
  /// The number of variables, and of those and the hidden states.
  const size_t Width, States;
  const std::vector<std::string> PointNames;
  Place Here{Place::Variable};

private:
  std::string_view describeEntries(size_t Count) const;
  Error brokenHere(std::string Message) const;

  const Locator &Locate;
};

/// The automaton and the family. The earlier stages must be valid.
void verifyModel(const Module &M, const Locator &Locate);

} // namespace hsynth

#endif // HSYNTH_LIB_IR_VERIFIERBASE_H
