// Reads numbers as they are written around the world.

#ifndef HSYNTH_IMPORT_TABLE_NUMBER_H
#define HSYNTH_IMPORT_TABLE_NUMBER_H

#include "Cursor.h"
#include "hsynth/Support/Numbers.h"

#include <cstdint>

namespace hsynth::table {

struct Quantity {
  double Value;
  std::string_view Unit; ///< What follows the number, if anything.
};

/// Reads cleaned text with \p Mark as the decimal mark. Allows digit grouping,
/// a Fortran exponent, an accountant's minus and a unit.
std::optional<Quantity> parseQuantity(std::string_view Text, char Mark);

/// The quick way for the usual case: reads digits with an optional sign,
/// fraction and exponent, correctly rounded, and returns their end. Returns
/// null where parseQuantity() has to decide.
inline const char *scanPlainNumber(const char *At, const char *End, char Mark,
                                   double &Value) {
  static constexpr double Powers[] = {
      1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
      1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  if (At == End)
    return nullptr;
  const char *Begin = At;
  bool Negative = *At == '-';
  At += Negative || *At == '+';
  uint64_t Digits = 0;
  auto ScanDigits = [&] {
    const char *First = At;
    for (; At != End && isDigit(*At); ++At)
      Digits = Digits * 10 + (*At - '0');
    return At - First;
  };
  ptrdiff_t Count = ScanDigits(), Exponent = 0;
  if (At != End && *At == Mark) {
    ++At;
    Exponent = -ScanDigits();
    Count -= Exponent;
  }
  if (Count == 0)
    return nullptr;
  uint64_t Mantissa = Digits;
  if (End - At > 1 && (*At | 0x20) == 'e') {
    bool Down = *++At == '-';
    At += Down || *At == '+';
    Digits = 0;
    if (ptrdiff_t Length = ScanDigits(); Length == 0 || Length > 3)
      return nullptr;
    Exponent += (Down ? -1 : 1) * static_cast<ptrdiff_t>(Digits);
  }
  if (Count > 19 || Mantissa >> 53 || Exponent < -22 || Exponent > 22)
    return Mark == '.' ? scanNumber(Begin, End, Value) : nullptr;
  // Both operands are exact, so the one operation rounds correctly.
  auto Exact = static_cast<double>(static_cast<int64_t>(Mantissa));
  Exact = Exponent < 0 ? Exact / Powers[-Exponent] : Exact * Powers[Exponent];
  Value = Negative ? -Exact : Exact;
  return At;
}

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_NUMBER_H
