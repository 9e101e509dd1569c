// Reads the JSON model that docs/model.schema.json defines.

#ifndef HSYNTH_IMPORT_JSONMODEL_H
#define HSYNTH_IMPORT_JSONMODEL_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/SourceFile.h"

#include <string_view>

namespace hsynth {

/// Whether \p Text begins as a JSON object does.
bool looksLikeJSON(std::string_view Text);

/// A verified module with the automaton, its executions and its family, but no
/// traces. Throws a located Error; unknown fields get a warning.
Module readJSONModel(const SourceFile &File,
                     const Diagnostics &Diags = Diagnostics());

} // namespace hsynth

#endif // HSYNTH_IMPORT_JSONMODEL_H
