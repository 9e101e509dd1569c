// Describes the passes of a registry, from their own summaries and options.

#ifndef HSYNTH_PASS_REFERENCE_H
#define HSYNTH_PASS_REFERENCE_H

#include "hsynth/Pass/Registry.h"

#include <string>

namespace hsynth {

/// For a terminal: every pass with its options, then the named pipelines.
std::string listPasses(const PassRegistry &Registry);

/// The same in Markdown, which is docs/passes.md.
std::string passReference(const PassRegistry &Registry);

} // namespace hsynth

#endif // HSYNTH_PASS_REFERENCE_H
