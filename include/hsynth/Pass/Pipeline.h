// Pipelines as text: `simplify{tolerance=0.4},cluster{locations=9}`.
//
//   pipeline = [element {"," element}]
//   element  = name ["{" options "}"]
//   options  = {name ["=" value] [","]}
//
// An option without a value is set to `true`. A value with a blank, a comma, a
// brace or a quote in it goes in single quotes, or in double quotes with the
// escapes of JSON.

#ifndef HSYNTH_PASS_PIPELINE_H
#define HSYNTH_PASS_PIPELINE_H

#include "hsynth/Pass/Registry.h"
#include "hsynth/Support/SourceFile.h"

#include <memory>
#include <string>
#include <vector>

namespace hsynth {

/// The passes that \p Text names, with their options set. Throws an Error that
/// points into the text.
std::vector<std::unique_ptr<Pass>> parsePipeline(const PassRegistry &Registry,
                                                 const SourceFile &Text);

/// Sets the options of \p P from \p Text, which is what stands between braces.
void parsePassOptions(Pass &P, const SourceFile &Text);

/// The name of \p P and the options that were given, as parsePipeline reads it.
std::string printPass(const Pass &P);

} // namespace hsynth

#endif // HSYNTH_PASS_PIPELINE_H
