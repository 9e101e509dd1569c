// The parts of a functional mock-up unit.

#ifndef HSYNTH_LIB_TARGET_FMI_UNIT_H
#define HSYNTH_LIB_TARGET_FMI_UNIT_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Writer.h"

namespace hsynth::fmi {

/// What the description and the source must agree on.
struct Unit {
  const Module &M;
  std::string Identifier, GUID;
  uint32_t StartLocation = 0;
  State Starts, Nominals; ///< Of each entry of the point.
  double Duration = 0;
  size_t Faces = 0; ///< Of all triggers.
};

void writeDescription(const Unit &U, Writer &Out);

/// The one file to compile. It has the model, and includes the runtime.
void writeSource(const Unit &U, Writer &Out);

struct Member {
  std::string Path, Bytes;
};

/// The shared library that the system's C compiler makes of \p Sources, the
/// first of which includes the others. Warns if it cannot be made.
std::optional<Member> compileBinary(const Unit &U,
                                    std::span<const Member> Sources,
                                    const Diagnostics &Diags);

/// The same members give the same bytes.
void writeZip(std::span<const Member> Members, Writer &Out);

} // namespace hsynth::fmi

#endif // HSYNTH_LIB_TARGET_FMI_UNIT_H
