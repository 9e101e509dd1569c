// Seeded random numbers that are the same with every standard library.

#ifndef HSYNTH_SUPPORT_RANDOM_H
#define HSYNTH_SUPPORT_RANDOM_H

#include <cstddef>
#include <cstdint>
#include <random>

namespace hsynth {

/// The standard fixes the engine's output but not the distributions'.
class Random {
public:
  explicit Random(uint64_t Seed) : Engine(Seed) {}

  /// Uniform in [Low, High).
  double uniform(double Low = 0, double High = 1) {
    return Low + (High - Low) * (static_cast<double>(Engine() >> 11) * 0x1p-53);
  }
  /// Uniform in 0 ... Count - 1.
  size_t below(size_t Count) { return Engine() % Count; }

private:
  std::mt19937_64 Engine;
};

} // namespace hsynth

#endif // HSYNTH_SUPPORT_RANDOM_H
