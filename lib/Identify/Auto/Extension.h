// Executions for further samples, under the model of an excerpt. This takes
// time in proportion to the samples, and changes no coefficient.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_EXTENSION_H
#define HSYNTH_LIB_IDENTIFY_AUTO_EXTENSION_H

#include "../Search/Trial.h"

namespace hsynth::identify {

/// \p Found on all of \p Measured, to an excerpt of which it was fitted. Exact
/// data has to follow the free runs. With \p MayRelabel, switching times are
/// fitted where it does not. Nothing if the further samples show something new.
std::optional<Trial> extendTrial(const Trial &Found, const DataSet &Measured,
                                 bool MayRelabel);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_EXTENSION_H
