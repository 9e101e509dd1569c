// The textual form of the IR, which parses back bit for bit.

#ifndef HSYNTH_IR_PRINTER_H
#define HSYNTH_IR_PRINTER_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

#include <span>
#include <string>

namespace hsynth {

void printModule(const Module &M, Writer &Out);

/// As `--constrain` takes it: `l1.x + 2 * l1.y <= 0`.
std::string printConstraint(const Constraint &C,
                            std::span<const std::string> Variables);

} // namespace hsynth

#endif // HSYNTH_IR_PRINTER_H
