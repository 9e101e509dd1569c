// What hsynth-check does between reading a model and writing its verdicts.

#ifndef HSYNTH_DRIVER_CHECK_H
#define HSYNTH_DRIVER_CHECK_H

#include "hsynth/Driver/Inputs.h"
#include "hsynth/Target/Verdicts.h"

namespace hsynth {

/// The texts are as the flags of the same names take them.
struct CheckOptions {
  std::optional<std::string> Epsilon, Start, Initial;
  bool FromInitial = false, AllowLate = false;
  std::string By; ///< As --evidence.
};

void addCheckFlags(CommandLine &Flags, CheckOptions &Options);

/// Judges the traces in \p Input.Files, or without files those of \p Model.
/// Columns are matched by name; a variable without a bound needs none.
CheckReport checkTraces(Module Model, InputOptions Input,
                        const CheckOptions &Options, const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_DRIVER_CHECK_H
