// `--constrain`, which hsynth and hsynth-opt share.

#ifndef HSYNTH_DRIVER_CONSTRAINTS_H
#define HSYNTH_DRIVER_CONSTRAINTS_H

#include "hsynth/Driver/CommandLine.h"
#include "hsynth/IR/Module.h"

namespace hsynth {

void addConstraintFlag(CommandLine &Flags, std::vector<std::string> &Texts);

/// Parses \p Texts into the constraints of \p M, and drops a solution that was
/// found without them.
void addConstraints(Module &M, const std::vector<std::string> &Texts);

} // namespace hsynth

#endif // HSYNTH_DRIVER_CONSTRAINTS_H
