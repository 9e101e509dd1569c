#include "Series.h"

#include "hsynth/IR/Trace.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

using namespace hsynth;

int report::digitsFor(double Low, double High) {
  double Ratio = std::max(std::abs(Low), std::abs(High)) / (High - Low);
  return Ratio < 1e9 ? 8 + static_cast<int>(std::log10(std::max(Ratio, 1.0)))
                     : 17;
}

void report::writeRounded(Writer &Out, double Value, int Digits) {
  if (!std::isfinite(Value))
    Out << "null";
  else if (Digits > 15)
    Out << Value;
  else
    Out.print("{:.{}g}", Value, Digits);
}

report::Series::Series(size_t Count, size_t Budget, double Duration,
                       bool HasResiduals)
    : Thins(Count > Budget), HasResiduals(HasResiduals) {
  size_t Stretches = Budget / (HasResiduals ? 4 : 2);
  StretchesPerTime = static_cast<double>(Stretches) / Duration;
  if (!std::isfinite(StretchesPerTime))
    StretchesPerTime = 0;
}

void report::Series::add(const Point &P) {
  if (!std::isfinite(P.Value))
    return interrupt();
  bool Begins = Kept.empty() || IsInterrupted;
  if (std::exchange(IsInterrupted, false))
    Kept.push_back(
        {{Last.Time, EmptyCell, EmptyCell, Last.Location}, Last.Number});
  Last = {P, Added++};
  if (!Thins || Begins) {
    Kept.push_back(Last);
    return;
  }
  if (auto Now = static_cast<int64_t>(P.Time * StretchesPerTime);
      Now != Stretch) {
    closeStretch();
    Stretch = Now;
    Extremes.fill(Last);
  }
  if (P.Value < Extremes[0].Value)
    Extremes[0] = Last;
  if (P.Value > Extremes[1].Value)
    Extremes[1] = Last;
  if (P.Residual < Extremes[2].Residual)
    Extremes[2] = Last;
  if (P.Residual > Extremes[3].Residual)
    Extremes[3] = Last;
}

void report::Series::closeStretch() {
  if (Stretch < 0)
    return;
  std::span<Numbered> Chosen(Extremes.data(), HasResiduals ? 4 : 2);
  std::ranges::stable_sort(Chosen, {}, &Numbered::Number);
  for (const Numbered &P : Chosen)
    if (P.Number > Kept.back().Number)
      Kept.push_back(P);
  Stretch = -1;
}

void report::Series::closeLine() {
  closeStretch();
  if (!Kept.empty() && Last.Number > Kept.back().Number)
    Kept.push_back(Last);
}

void report::Series::interrupt() {
  closeLine();
  IsInterrupted = !Kept.empty();
}

void report::Series::write(Writer &Out, int Digits) {
  closeLine();
  auto Column = [&](std::string_view Opening, auto Field, int Precision) {
    Out << Opening;
    for (const Point &P : Kept) {
      writeRounded(Out, P.*Field, Precision);
      Out << (&P == &Kept.back() ? "" : ",");
    }
    Out << "]";
  };
  Column("{\"t\":[", &Point::Time, TimeDigits);
  Column(",\"y\":[", &Point::Value, Digits);
  if (HasResiduals)
    Column(",\"r\":[", &Point::Residual, 4);
  Column(",\"l\":[", &Point::Location, 6);
  Out << "}";
}
