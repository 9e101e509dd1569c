// The report: one HTML file that shows the automaton beside its data.

#ifndef HSYNTH_TARGET_HTML_H
#define HSYNTH_TARGET_HTML_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

#include <string_view>

namespace hsynth {

/// The page needs no other file and no network. Its plots hold a bounded number
/// of points, among them all peaks. \p Command is shown as what made the model.
void emitHTML(const Module &M, std::string_view Command, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_HTML_H
