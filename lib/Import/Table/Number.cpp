#include "Number.h"

#include <algorithm>
#include <charconv>

namespace hsynth::table {
namespace {

size_t countDigits(std::string_view Text) {
  return std::ranges::find_if_not(Text, isDigit) - Text.begin();
}

/// Moves the leading digits of \p Text to \p Out, and counts them.
size_t takeDigits(std::string_view &Text, std::string &Out) {
  size_t Count = countDigits(Text);
  Out += Text.substr(0, Count);
  Text.remove_prefix(Count);
  return Count;
}

/// Takes groups of three digits, each after the same grouping mark. As in
/// India, groups of two may come before the last.
void takeGroups(std::string_view &Text, char Mark, std::string &Out) {
  for (std::string_view Group : {Mark == '.' ? "," : ".", " ", "'", "\u2019"}) {
    std::string_view Rest = Text;
    std::string Digits;
    auto Take = [&](size_t Size) {
      size_t Before = Digits.size();
      while (Rest.starts_with(Group) &&
             countDigits(Rest.substr(Group.size())) == Size) {
        Rest.remove_prefix(Group.size());
        takeDigits(Rest, Digits);
      }
      return Digits.size() != Before;
    };
    if (Group == ",")
      Take(2);
    if (Take(3)) {
      Text = Rest;
      Out += Digits;
      return;
    }
  }
}

void takeExponent(std::string_view &Text, std::string &Out) {
  if (Text.size() < 2 || ((Text[0] | 0x20) != 'e' && (Text[0] | 0x20) != 'd'))
    return;
  size_t Length = Text[1] == '+' || Text[1] == '-' ? 2 : 1;
  if (!countDigits(Text.substr(Length)))
    return;
  Out += Text[1] == '-' ? "e-" : "e";
  Text.remove_prefix(Length);
  takeDigits(Text, Out);
}

bool isUnit(std::string_view Text) {
  constexpr size_t Longest = 8;
  return Text.size() <= Longest && !Text.starts_with('/') &&
         std::ranges::all_of(Text, [](char C) {
           return isLetter(C) || C == '%' || C == '/' || (C & 0x80);
         });
}

} // namespace

std::optional<Quantity> parseQuantity(std::string_view Text, char Mark) {
  std::string Plain;
  if (Text.size() > 2 && Text.starts_with('(') && Text.ends_with(')') &&
      !isLetter(Text.end()[-2])) {
    Plain = "-";
    Text = Text.substr(1, Text.size() - 2);
  } else if (Text.starts_with('-') || Text.starts_with('+')) {
    Plain = Text[0];
    Text.remove_prefix(Text.substr(1).starts_with(' ') ? 2 : 1);
  } else if (Text.ends_with('-')) {
    Plain = "-";
    Text.remove_suffix(1);
  }
  bool LeadingZero = Text.starts_with('0');
  size_t Count = takeDigits(Text, Plain);
  if (Count >= 1 && Count <= 3 && !LeadingZero)
    takeGroups(Text, Mark, Plain);
  if (Text.starts_with(Mark)) {
    Text.remove_prefix(1);
    Plain += '.';
    Count += takeDigits(Text, Plain);
  }
  takeExponent(Text, Plain);
  Text.remove_prefix(Text.starts_with(' '));
  if (!Count || !isUnit(Text))
    return std::nullopt;
  return Quantity{parseNumber(Plain).value_or(Infinity), Text};
}

double offsetFrom(int64_t Base, std::string_view Text, char Mark,
                  double Value) {
  int64_t Whole = 0;
  auto [End, Fault] = std::from_chars(Text.begin(), Text.end(), Whole);
  std::string_view Fraction(End, Text.end());
  Fraction.remove_prefix(Fraction.starts_with(Mark));
  if (Fault != std::errc() || Whole < 0 ||
      countDigits(Fraction) != Fraction.size())
    return Value - static_cast<double>(Base);
  return static_cast<double>(Whole - Base) +
         parseNumber(fmt::format("0.{}0", Fraction)).value_or(0);
}

} // namespace hsynth::table
