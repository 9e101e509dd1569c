// What a user must know before trusting a prediction.

#ifndef HSYNTH_LIB_DRIVER_FORECASTWARNINGS_H
#define HSYNTH_LIB_DRIVER_FORECASTWARNINGS_H

#include "hsynth/Driver/Forecast.h"

namespace hsynth {

/// Each kind of warning names the first few traces, and counts the others.
void warnOfForecast(const Module &M, const Forecast &Result,
                    const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_LIB_DRIVER_FORECASTWARNINGS_H
