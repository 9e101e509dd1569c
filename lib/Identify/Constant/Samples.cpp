#include "hsynth/Identify/Constant/Samples.h"

#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {
namespace {

/// Enough to place a line, and to see where it bends.
constexpr size_t SamplesPerChord = 10;

/// Calls Visit(From, To) for each chord of a run. A chord grows for as long as
/// some line from its first sample passes all the others within tolerance.
template <typename Visitor>
void forEachChord(const Samples &Data, size_t Run, const State &Tolerances,
                  Visitor Visit) {
  size_t From = Data.First[Run], Last = Data.First[Run + 1] - 1;
  State Low(Data.Width), High(Data.Width);
  while (From < Last) {
    std::ranges::fill(Low, -Infinity);
    std::ranges::fill(High, Infinity);
    size_t To = From;
    for (bool Open = true; Open && To < Last; To += Open) {
      double Rate = 1 / std::max(Data.Times[To + 1] - Data.Times[From], 1e-9);
      for (size_t V = 0; V < Data.Width; ++V) {
        double Rise = Data.at(To + 1)[V] - Data.at(From)[V];
        Low[V] = std::max(Low[V], (Rise - Tolerances[V]) * Rate);
        High[V] = std::min(High[V], (Rise + Tolerances[V]) * Rate);
        Open &= Low[V] <= High[V];
      }
    }
    To = std::max(To, From + 1);
    Visit(From, To);
    From = To;
  }
}

/// Adds the samples farthest above and below the chord, in each variable.
void pickExtremes(const Samples &Data, size_t From, size_t To,
                  std::vector<size_t> &Picked) {
  constexpr double Tie = 1e-9;
  double Duration = std::max(Data.Times[To] - Data.Times[From], 1e-9);
  for (size_t V = 0; V < Data.Width; ++V) {
    double Slope = (Data.at(To)[V] - Data.at(From)[V]) / Duration;
    double Low = 0, High = 0;
    size_t Lowest = To, Highest = To;
    for (size_t I = From + 1; I < To; ++I) {
      double Off = Data.at(I)[V] - Data.at(From)[V] -
                   Slope * (Data.Times[I] - Data.Times[From]);
      if (Off < Low - Tie) {
        Low = Off;
        Lowest = I;
      } else if (Off > High + Tie) {
        High = Off;
        Highest = I;
      }
    }
    Picked.insert(Picked.end(), {Lowest, Highest});
  }
}

void roundTo(std::vector<double> &Numbers, double Grid) {
  for (double &X : Numbers)
    X = std::rint(X / Grid) * Grid;
}

} // namespace

void Samples::append(const Samples &From, size_t Sample) {
  Times.push_back(From.Times[Sample]);
  Values.insert(Values.end(), From.at(Sample), From.at(Sample) + Width);
}

double meanStep(std::span<const Trace> Traces) {
  double Duration = 0;
  for (const Trace &T : Traces)
    Duration += T.Times.back() - T.Times.front();
  double Step =
      Duration / std::max<size_t>(countSamples(Traces) - Traces.size(), 1);
  return Step > 0 ? Step : 1;
}

Samples normalize(std::span<const Trace> Traces,
                  std::span<const size_t> Variables, const State &Units,
                  double Step) {
  Samples Data{Variables.size()};
  Data.Times.reserve(countSamples(Traces));
  Data.Values.reserve(countSamples(Traces) * Data.Width);
  for (const Trace &T : Traces) {
    for (size_t I = 0; I < T.size(); ++I) {
      Data.Times.push_back((T.Times[I] - T.Times[0]) / Step);
      for (size_t V : Variables)
        Data.Values.push_back((T.Values[V][I] - T.Values[V][0]) / Units[V]);
    }
    Data.endRun();
  }
  return Data;
}

size_t countChords(const Samples &Data, double Tolerance) {
  State Tolerances(Data.Width, Tolerance);
  size_t Count = 0;
  for (size_t Run = 0; Run < Data.runs(); ++Run) {
    size_t Chords = 0;
    forEachChord(Data, Run, Tolerances, [&](size_t, size_t) { ++Chords; });
    Count += std::max<size_t>(Chords, 1);
  }
  return Count;
}

Samples thin(const Samples &Data, const State &Tolerances, size_t Budget) {
  std::vector<size_t> Ends;
  for (size_t Run = 0; Run < Data.runs(); ++Run)
    forEachChord(Data, Run, Tolerances,
                 [&](size_t, size_t To) { Ends.push_back(To); });
  size_t Quota = std::max(SamplesPerChord, Budget / (2 * Ends.size() + 1));

  Samples Kept{Data.Width};
  std::vector<size_t> Picked;
  auto End = Ends.begin();
  for (size_t Run = 0; Run < Data.runs(); ++Run) {
    size_t From = Data.First[Run];
    Kept.append(Data, From);
    for (; From + 1 < Data.First[Run + 1]; From = *End++) {
      size_t Length = *End - From, Count = std::min(Length, Quota);
      Picked.clear();
      for (size_t I = 1; I <= Count; ++I)
        Picked.push_back(From + I * Length / Count);
      if (Count < Length)
        pickExtremes(Data, From, *End, Picked);
      std::ranges::sort(Picked);
      Picked.erase(std::unique(Picked.begin(), Picked.end()), Picked.end());
      for (size_t I : Picked)
        Kept.append(Data, I);
    }
    Kept.endRun();
  }
  roundTo(Kept.Times, 0x1p-22);
  roundTo(Kept.Values, 0x1p-28);
  return Kept;
}

std::vector<Window> cutWindows(const Samples &Data, size_t Length) {
  std::vector<Window> Windows;
  for (size_t Run = 0; Run < Data.runs(); ++Run) {
    size_t Begin = Data.First[Run], Size = Data.First[Run + 1] - Begin;
    size_t Count = (Size + Length - 1) / Length;
    for (size_t I = 0; I < Count; ++I)
      Windows.push_back(
          {Begin + I * Size / Count, Begin + (I + 1) * Size / Count});
  }
  return Windows;
}

Samples excerpt(const Samples &Data, std::span<const Window> Windows) {
  Samples Part{Data.Width};
  for (Window W : Windows) {
    for (size_t I = W.Begin; I < W.End; ++I)
      Part.append(Data, I);
    Part.endRun();
  }
  return Part;
}

} // namespace hsynth::refine
