// Reads numbers as they are written around the world.

#ifndef HSYNTH_IMPORT_TABLE_NUMBER_H
#define HSYNTH_IMPORT_TABLE_NUMBER_H

#include "Cursor.h"
#include "hsynth/Support/Numbers.h"

#include <bit>
#include <cstdint>
#include <cstring>

namespace hsynth::table {

/// What SCPI instruments write for infinity; their NaN is 9.91e37.
inline constexpr double Overload = 9.9e37;

struct Quantity {
  double Value;
  std::string_view Unit; ///< What follows the number, if anything.
};

/// Reads cleaned text with \p Mark as the decimal mark. Allows digit grouping,
/// a Fortran exponent, an accountant's minus and a unit.
std::optional<Quantity> parseQuantity(std::string_view Text, char Mark);

/// The number \p Text, which rounds to \p Value, less \p Base. Plain digits
/// lose nothing to the size of the number.
double offsetFrom(int64_t Base, std::string_view Text, char Mark, double Value);

/// Appends the digits at \p At to \p Value, modulo 2^64, and returns their end.
inline const char *scanFewDigits(const char *At, const char *End,
                                 uint64_t &Value) {
  for (; At != End && isDigit(*At); ++At)
    Value = Value * 10 + (*At - '0');
  return At;
}

/// The same, eight bytes at a time, which is quicker for fractions.
inline const char *scanManyDigits(const char *At, const char *End,
                                  uint64_t &Value) {
  static constexpr uint64_t Tens[] = {
      1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  constexpr uint64_t Each = 0x0101010101010101;
  while (std::endian::native == std::endian::little && End - At >= 8) {
    uint64_t Word = 0;
    std::memcpy(&Word, At, 8);
    Word ^= '0' * Each;
    int Count =
        std::countr_zero(((Word + 0x76 * Each) | Word) & 0x80 * Each) / 8;
    if (Count == 0)
      return At;
    // Joins neighbours into pairs of digits, then fours, then all eight.
    Word <<= 64 - 8 * Count;
    Word = (Word * (10 << 8 | 1) >> 8) & 0x00FF00FF00FF00FF;
    Word = (Word * (100 << 16 | 1) >> 16) & 0x0000FFFF0000FFFF;
    Value = Value * Tens[Count] + (Word * (10'000ULL << 32 | 1) >> 32);
    At += Count;
    if (Count < 8)
      return At;
  }
  return scanFewDigits(At, End, Value);
}

/// Sets \p Value to Mantissa * 10^Exponent, if one operation on exact operands
/// gives that correctly rounded.
inline bool scaleExactly(uint64_t Mantissa, ptrdiff_t Exponent, double &Value) {
  static constexpr double Powers[] = {
      1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
      1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  if (std::abs(Exponent) >= std::ssize(Powers))
    return false;
  double Power = Powers[std::abs(Exponent)];
  if (Mantissa >> 53 == 0) {
    auto Exact = static_cast<double>(static_cast<int64_t>(Mantissa));
    Value = Exponent < 0 ? Exact / Power : Exact * Power;
    return true;
  }
  if (std::numeric_limits<long double>::digits != 64)
    return false;
  // Rounding to 64 bits first does harm only if it lands on a tie for 53.
  long double Wide = Mantissa;
  Wide = Exponent < 0 ? Wide / Power : Wide * Power;
  uint64_t Bits = 0;
  std::memcpy(&Bits, &Wide, sizeof Bits);
  Value = static_cast<double>(Wide);
  return (Bits & 0x7FF) != 0x400;
}

/// The quick way for the usual case: reads digits with an optional sign,
/// fraction and exponent, correctly rounded, and returns their end. Returns
/// null where parseQuantity() has to decide.
[[gnu::always_inline]] inline const char *
scanPlainNumber(const char *At, const char *End, char Mark, double &Value) {
  if (At == End)
    return nullptr;
  const char *Begin = At;
  bool Negative = *At == '-';
  const char *Digits = At + (Negative | (*At == '+'));
  uint64_t Mantissa = 0;
  At = scanFewDigits(Digits, End, Mantissa);
  ptrdiff_t Count = At - Digits, Exponent = 0;
  if (At != End && *At == Mark) {
    Digits = At + 1;
    At = scanManyDigits(Digits, End, Mantissa);
    Exponent = Digits - At;
    Count -= Exponent;
  }
  if (Count == 0)
    return nullptr;
  if (End - At > 1 && (*At | 0x20) == 'e') {
    bool Down = *++At == '-';
    Digits = At + (Down || *At == '+');
    uint64_t Size = 0;
    At = scanFewDigits(Digits, End, Size);
    if (At == Digits || At - Digits > 3)
      return nullptr;
    Exponent += (Down ? -1 : 1) * static_cast<ptrdiff_t>(Size);
  }
  if (Count > 19 || !scaleExactly(Mantissa, Exponent, Value)) {
    double Slow = 0; // Keeps Value in a register on the quick path.
    At = Mark == '.' ? scanNumber(Begin, End, Slow) : nullptr;
    Value = Slow;
    return At;
  }
  Value = std::bit_cast<double>(std::bit_cast<uint64_t>(Value) |
                                uint64_t{Negative} << 63);
  return At;
}

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_NUMBER_H
