#include "hsynth/Target/Describe.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Support/Text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

using namespace hsynth;

std::string hsynth::displayName(std::string_view Name) {
  bool Plain =
      !Name.empty() && !parseNumber(Name) &&
      std::ranges::none_of(Name, [](unsigned char C) {
        return C <= ' ' || C == 0x7f ||
               std::string_view("+-*<>=,'\"").find(C) != std::string_view::npos;
      });
  return printable(Plain ? std::string(Name) : quote(Name));
}

void hsynth::appendTerm(std::string &Sum, bool IsNegative,
                        std::string_view Size, std::string_view Name) {
  if (!Sum.empty())
    Sum += IsNegative ? " - " : " + ";
  else if (IsNegative)
    Sum += "-";
  if (Name.empty() || Size != "1")
    Sum.append(Size).append(Name.empty() ? "" : " * ");
  Sum += Name;
}

static std::string monomialText(const PolynomialTerm &Term,
                                std::span<const std::string> Names,
                                std::string_view PowerSign) {
  std::vector<std::string> Factors;
  for (size_t V = 0; V < Term.Powers.size(); ++V) {
    if (uint32_t Power = Term.Powers[V]; Power < 2 || PowerSign.empty())
      Factors.insert(Factors.end(), Power, Names[V]);
    else
      Factors.push_back(fmt::format("{}{}{}", Names[V], PowerSign, Power));
  }
  return joined(Factors, " * ");
}

std::string hsynth::mapText(const AffineMap &Map, size_t Row,
                            std::span<const std::string> Names,
                            std::string_view PowerSign,
                            const CoefficientPrinter &Size) {
  std::string Text;
  auto Add = [&](double Factor, size_t Column, std::string_view Name) {
    if (Factor != 0)
      appendTerm(Text, Factor < 0, Size(std::abs(Factor), Column), Name);
  };
  size_t States = Map.A.size(), Offset = Names.size();
  for (size_t I = 0; I < Map.Terms.size(); ++I)
    Add(Map.Terms[I].Coefficients[Row], Offset + 1 + I,
        monomialText(Map.Terms[I], Names, PowerSign));
  for (size_t V = 0; V < States; ++V)
    Add(Map.A[Row][V], V, Names[V]);
  for (size_t V = States; !Map.Gains.empty() && V < Offset; ++V)
    Add(Map.Gains[Row][V - States], V, Names[V]);
  Add(Map.B[Row], Offset, {});
  return Text.empty() ? "0" : Text;
}

/// Both ends with six digits, or more where that leaves fewer than three for
/// their difference.
static std::pair<std::string, std::string> intervalText(double Low,
                                                        double High) {
  double Ratio = std::max(std::abs(Low), std::abs(High)) / (High - Low);
  if (!std::isfinite(Ratio) || Ratio < 1e3)
    return {approximate(Low), approximate(High)};
  int Digits = std::min(static_cast<int>(std::log10(Ratio)) + 4, 17);
  return {fmt::format("{:.{}g}", Low, Digits),
          fmt::format("{:.{}g}", High, Digits)};
}

std::vector<std::string>
hsynth::describeRanges(const Box &Slopes,
                       std::span<const std::string> Variables) {
  std::vector<std::string> Lines;
  for (size_t V = 0; V < Variables.size(); ++V) {
    auto [Low, High] = intervalText(Slopes.Lower[V], Slopes.Upper[V]);
    bool OpenLow = std::isinf(Slopes.Lower[V]);
    bool OpenHigh = std::isinf(Slopes.Upper[V]);
    Lines.push_back(fmt::format("{}' in {}{}, {}{}{}",
                                displayName(Variables[V]), OpenLow ? "(" : "[",
                                Low, High, OpenHigh ? ")" : "]",
                                OpenLow || OpenHigh ? " unbounded" : ""));
  }
  return Lines;
}

std::vector<std::string>
hsynth::describeBox(const Box &Bounds, std::span<const std::string> Variables) {
  std::vector<std::string> Lines;
  for (size_t V = 0; V < Variables.size(); ++V) {
    std::string Name = displayName(Variables[V]);
    auto [Low, High] = intervalText(Bounds.Lower[V], Bounds.Upper[V]);
    bool HasLow = std::isfinite(Bounds.Lower[V]);
    bool HasHigh = std::isfinite(Bounds.Upper[V]);
    if (Bounds.Lower[V] == Bounds.Upper[V])
      Lines.push_back(fmt::format("{} = {}", Name, Low));
    else if (HasLow && HasHigh)
      Lines.push_back(fmt::format("{} <= {} <= {}", Low, Name, High));
    else if (HasLow)
      Lines.push_back(fmt::format("{} >= {}", Name, Low));
    else if (HasHigh)
      Lines.push_back(fmt::format("{} <= {}", Name, High));
  }
  return Lines;
}

std::vector<std::string>
hsynth::describeState(const State &Values,
                      std::span<const std::string> Variables) {
  std::vector<std::string> Lines;
  Lines.reserve(Values.size());
  for (size_t V = 0; V < Values.size(); ++V)
    Lines.push_back(fmt::format("{}: {}", displayName(Variables[V]),
                                approximate(Values[V])));
  return Lines;
}

std::string hsynth::joined(std::span<const std::string> Parts,
                           std::string_view Separator,
                           std::string_view IfEmpty) {
  if (Parts.empty())
    return std::string(IfEmpty);
  std::string Text = Parts.front();
  for (const std::string &Part : Parts.subspan(1))
    Text.append(Separator).append(Part);
  return Text;
}
