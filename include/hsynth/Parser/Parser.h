// Reads the textual IR, of which the trace format is a part. docs/ir.md
// describes the syntax.

#ifndef HSYNTH_PARSER_PARSER_H
#define HSYNTH_PARSER_PARSER_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/SourceFile.h"

#include <span>
#include <string>

namespace hsynth {

/// Whether \p File is named *.hsir, or begins with `hsynth` and a version.
bool looksLikeModule(const SourceFile &File);

/// Returns a verified module, or throws an Error that points into \p File.
Module parseModule(const SourceFile &File);

/// Reads one constraint, such as `l1.x + 2 * l1.y <= 0`, `l1.x == -l2.x` or
/// `*."flow rate" >= 0`. Slopes move to the left and numbers to the right; a
/// slope that is written twice gives two terms.
Constraint parseConstraint(const SourceFile &File,
                           std::span<const std::string> Variables);

} // namespace hsynth

#endif // HSYNTH_PARSER_PARSER_H
