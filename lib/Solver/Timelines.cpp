#include "hsynth/Solver/Timelines.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cstring>

namespace hsynth {

static double segmentStart(const Series &S, size_t Index) {
  return Index ? S.Segments[Index - 1].Until : S.Times.front();
}

Timelines::Timelines(std::vector<Series> Given, size_t Rates)
    : All(std::move(Given)), Checkpoints(Rates), Spans(Rates) {
  size_t Samples = 0;
  for (const Series &S : All)
    Samples += S.Times.size();
  // Enough blocks to offer several rows per rate, but no more checkpoint
  // entries than a fraction of the samples.
  size_t Length = std::max(
      std::clamp<size_t>(Samples / (8 * (Rates + 1)), 8, 4096), 8 * Rates);

  std::vector<long double> Dwell(Rates);
  for (uint32_t Index = 0; Index < All.size(); ++Index) {
    const Series &S = All[Index];
    std::ranges::fill(Dwell, 0);
    uint32_t Next = 0;
    auto Pass = [&] {
      Dwell[S.Segments[Next].Rate] +=
          static_cast<long double>(S.Segments[Next].Until) -
          segmentStart(S, Next);
      ++Next;
    };
    FirstBlocks.push_back(Blocks.size());
    for (size_t Begin = 0; Begin < S.Times.size(); Begin += Length) {
      while (S.Segments[Next].End <= Begin)
        Pass();
      size_t End = std::min(Begin + Length, S.Times.size());
      Blocks.push_back({Index, static_cast<uint32_t>(Begin),
                        static_cast<uint32_t>(End), Next,
                        Next ? Checkpoints.size() : 0});
      if (Next)
        Checkpoints.insert(Checkpoints.end(), Dwell.begin(), Dwell.end());
    }
    while (Next < S.Segments.size())
      Pass();
    for (size_t R = 0; R < Rates; ++R)
      Spans[R] = std::max(Spans[R], static_cast<double>(Dwell[R]));
  }
  FirstBlocks.push_back(Blocks.size());
  constexpr size_t SamplesPerTask = 1U << 16;
  BlocksPerTask = 1 + SamplesPerTask * Blocks.size() / (Samples + 1);
}

/// Calls Visit(Begin, End, Base, Rate, Start) for each run of samples on which
/// the fitted function is Base + Rate * (time - Start).
template <typename Visitor>
void Timelines::walk(const Block &B, std::span<const double> Rates,
                     Visitor Visit) const {
  const Series &S = All[B.SeriesIndex];
  long double Reached = 0;
  for (size_t R = 0; B.Checkpoint && R < Rates.size(); ++R)
    Reached += Checkpoints[B.Checkpoint + R] * Rates[R];
  auto Base = static_cast<double>(Reached);
  double Start = segmentStart(S, B.FirstSegment);
  const Segment *Part = &S.Segments[B.FirstSegment];
  for (uint32_t Begin = B.Begin; Begin < B.End; ++Part) {
    uint32_t End = std::min(Part->End, B.End);
    double Rate = Rates[Part->Rate];
    Visit(Begin, End, Base, Rate, Start);
    Base += Rate * (Part->Until - Start);
    Start = Part->Until;
    Begin = End;
  }
}

void Timelines::scan(const Channel &Values, std::span<const double> Rates,
                     std::vector<Extent> &Extents,
                     std::span<const char> Only) const {
  // Two lanes, which every x86-64 and AArch64 processor has.
  using Pair = double __attribute__((vector_size(16)));
  auto Load = [](const double *From) {
    Pair Result;
    std::memcpy(&Result, From, sizeof Result);
    return Result;
  };
  Extents.resize(Blocks.size());
  parallelChunks(Blocks.size(), BlocksPerTask, [&](size_t First, size_t Last) {
    for (size_t Index = First; Index < Last; ++Index) {
      if (!Only.empty() && !Only[Index]) {
        Extents[Index] = {Infinity, -Infinity};
        continue;
      }
      const Block &B = Blocks[Index];
      const double *T = All[B.SeriesIndex].Times.data();
      const double *Q = Values[B.SeriesIndex].data();
      double Origin = Q[0], Low = Infinity, High = -Infinity;
      Pair Lows = {Low, Low}, Highs = {High, High};
      walk(B, Rates,
           [&](size_t I, size_t End, double Base, double Rate, double Start) {
             for (; I + 4 <= End; I += 4) {
               Pair E =
                   Load(Q + I) - Origin - Base - Rate * (Load(T + I) - Start);
               Pair F = Load(Q + I + 2) - Origin - Base -
                        Rate * (Load(T + I + 2) - Start);
               Pair Less = E < F ? E : F, More = E > F ? E : F;
               Lows = Less < Lows ? Less : Lows;
               Highs = More > Highs ? More : Highs;
             }
             for (; I < End; ++I) {
               double E = Q[I] - Origin - Base - Rate * (T[I] - Start);
               Low = std::min(Low, E);
               High = std::max(High, E);
             }
           });
      Extents[Index] = {std::min({Low, Lows[0], Lows[1]}),
                        std::max({High, Highs[0], Highs[1]})};
    }
  });
}

void Timelines::residuals(const Block &B, const Channel &Values,
                          std::span<const double> Rates,
                          std::vector<double> &Out) const {
  std::span<const double> T = All[B.SeriesIndex].Times;
  std::span<const double> Q = Values[B.SeriesIndex];
  size_t At = Out.size();
  Out.resize(At + B.End - B.Begin);
  walk(B, Rates,
       [&](size_t I, size_t End, double Base, double Rate, double Start) {
         for (; I < End; ++I)
           Out[At++] = Q[I] - Q[0] - Base - Rate * (T[I] - Start);
       });
}

void Timelines::addDwell(const Block &B, uint32_t Sample, double Weight,
                         std::span<long double> Sum) const {
  const Series &S = All[B.SeriesIndex];
  for (size_t R = 0; B.Checkpoint && R < Sum.size(); ++R)
    Sum[R] += Weight * Checkpoints[B.Checkpoint + R];
  long double Start = segmentStart(S, B.FirstSegment);
  const Segment *Part = &S.Segments[B.FirstSegment];
  for (; Part->End <= Sample; Start = Part->Until, ++Part)
    Sum[Part->Rate] += Weight * (Part->Until - Start);
  Sum[Part->Rate] += Weight * (S.Times[Sample] - Start);
}

void Timelines::addDwells(size_t Index, std::span<const double> Weights,
                          std::span<long double> Sum) const {
  const Series &S = All[Index];
  double Later = 0;
  for (size_t Part = S.Segments.size(); Part-- > 0;) {
    const Segment &Here = S.Segments[Part];
    double Start = segmentStart(S, Part);
    double Total = Later * (Here.Until - Start);
    for (size_t I = Part ? S.Segments[Part - 1].End : 0; I < Here.End; ++I) {
      Total += Weights[I] * (S.Times[I] - Start);
      Later += Weights[I];
    }
    Sum[Here.Rate] += Total;
  }
}

std::vector<double> Timelines::meanRates(const Channel &Values) const {
  std::vector<double> Change(rates()), Time(rates());
  for (size_t Index = 0; Index < All.size(); ++Index) {
    const Series &S = All[Index];
    size_t Begin = 0;
    double Start = S.Times.front();
    for (const Segment &Part : S.Segments) {
      size_t First = Begin && S.Times[Begin - 1] == Start ? Begin - 1 : Begin;
      if (First < Part.End) {
        Change[Part.Rate] += Values[Index][Part.End - 1] - Values[Index][First];
        Time[Part.Rate] += S.Times[Part.End - 1] - S.Times[First];
      }
      Begin = Part.End;
      Start = Part.Until;
    }
  }
  for (size_t R = 0; R < rates(); ++R)
    Change[R] = Time[R] > 0 ? Change[R] / Time[R] : 0;
  return Change;
}

} // namespace hsynth
