#include "hsynth/IR/Trace.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace hsynth {
namespace {

/// Invertible in either argument, so one changed number changes the digest.
/// Models store digests: this function is part of the file formats.
uint64_t mix(uint64_t Hash, uint64_t Word) {
  Hash = (Hash ^ Word) * 0x9E3779B97F4A7C15U;
  return Hash ^ (Hash >> 32);
}

uint64_t mix(uint64_t Hash, const std::vector<double> &Column) {
  // Independent lanes let the multiplications overlap.
  std::array<uint64_t, 4> Lanes = {1, 2, 3, 4};
  auto Bits = [&](size_t I) {
    return std::bit_cast<uint64_t>(std::isnan(Column[I]) ? EmptyCell
                                                         : Column[I] + 0);
  };
  size_t I = 0;
  for (; I + Lanes.size() <= Column.size(); I += Lanes.size())
    for (size_t Lane = 0; Lane < Lanes.size(); ++Lane)
      Lanes[Lane] = mix(Lanes[Lane], Bits(I + Lane));
  for (; I < Column.size(); ++I)
    Hash = mix(Hash, Bits(I));
  for (uint64_t Lane : Lanes)
    Hash = mix(Hash, Lane);
  return Hash;
}

} // namespace

size_t countSamples(std::span<const Trace> Traces) {
  size_t Count = 0;
  for (const Trace &T : Traces)
    Count += T.size();
  return Count;
}

bool hasEmptyCells(const Trace &T) {
  auto HasEmptyCell = [](const std::vector<double> &Column) {
    return std::ranges::any_of(Column, [](double X) { return std::isnan(X); });
  };
  return std::ranges::any_of(T.Values, HasEmptyCell) ||
         std::ranges::any_of(T.Inputs, HasEmptyCell);
}

uint64_t digest(const Trace &T) {
  uint64_t Hash = mix(T.size(), T.Times);
  for (const std::vector<double> &Column : T.Values)
    Hash = mix(Hash, Column);
  for (const std::vector<double> &Column : T.Inputs)
    Hash = mix(Hash, Column);
  return Hash;
}

} // namespace hsynth
