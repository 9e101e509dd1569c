// All of hsynth-opt but its choice of passes, so that a project with passes of
// its own gets the same tool.

#ifndef HSYNTH_DRIVER_OPTMAIN_H
#define HSYNTH_DRIVER_OPTMAIN_H

#include "hsynth/Pass/Registry.h"

#include <string>

namespace hsynth {

/// Runs the tool and returns its exit status. Each pass and pipeline of
/// \p Registry becomes a flag. \p Program is the name in messages.
int optMain(const std::string &Program, int Argc, char **Argv,
            const PassRegistry &Registry);

} // namespace hsynth

#endif // HSYNTH_DRIVER_OPTMAIN_H
