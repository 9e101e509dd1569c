// A pass from outside hsynth, which keeps every n-th sample of each trace.

#ifndef EXAMPLE_THINPASS_H
#define EXAMPLE_THINPASS_H

#include "hsynth/Pass/Pass.h"

#include <memory>

std::unique_ptr<hsynth::Pass> createThinPass();

#endif // EXAMPLE_THINPASS_H
