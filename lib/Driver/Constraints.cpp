#include "hsynth/Driver/Constraints.h"

#include "hsynth/Parser/Parser.h"

#include <algorithm>

namespace hsynth {

void addConstraintFlag(CommandLine &Flags, std::vector<std::string> &Texts) {
  Flags.list("--constrain", "TEXT", Texts,
             "A linear constraint on slopes, such as 'l1.x == 4', "
             "'l1.x + l1.y <= 0' or '*.clock == 1'; may be repeated");
}

void addConstraints(Module &M, const std::vector<std::string> &Texts) {
  for (const std::string &Text : Texts) {
    if (M.Traces.empty())
      fail("--constrain needs traces to solve for, and the input has none");
    Constraint Parsed =
        parseConstraint(SourceFile::fromText("--constrain", Text), M.Variables);
    if (std::ranges::count(M.Constraints, Parsed) == 0)
      M.Constraints.push_back(std::move(Parsed));
    M.dropAfter(Stage::Polyhedron);
  }
}

} // namespace hsynth
