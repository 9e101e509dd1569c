#include "SampleJudge.h"

#include <limits>
#include <utility>

namespace hsynth::exact {

/// Generously more than the rounding of a few operations in long double.
static constexpr long double Roundoff =
    32 * std::numeric_limits<long double>::epsilon();

SampleJudge::SampleJudge(const Trace &Samples, const State &Epsilons,
                         std::span<const Outlier> Outliers)
    : Deviations(Epsilons.size(), 0), Samples(Samples), Epsilons(Epsilons),
      IsOutlier(Outliers.empty() ? 0 : Samples.size() * Epsilons.size()) {
  for (const Outlier &Value : Outliers) {
    size_t Sample = sampleOf(Value, Samples);
    size_t Index = Sample * Epsilons.size() + Value.Variable;
    Excused += !IsOutlier[Index] &&
               !std::isnan(Samples.Values[Value.Variable][Sample]);
    IsOutlier[Index] = true;
  }
}

std::optional<double> SampleJudge::skipBefore(double Time) {
  for (; Next < Samples.size() && Samples.Times[Next] < Time; ++Next)
    for (size_t V = 0; V < Epsilons.size(); ++V)
      if (binds(V))
        return Samples.Times[Next];
  return std::nullopt;
}

// Epsilon is a double, so rounding a deviation up never moves it past epsilon.
void SampleJudge::record(size_t Variable, long double Value, double Deviation) {
  Deviations[Variable] = std::max(Deviations[Variable], Deviation);
  if (Deviation > Epsilons[Variable] && !FirstMiss)
    FirstMiss = {.What = Violation::Kind::Sample,
                 .Time = Samples.Times[Next],
                 .Location = Location,
                 .Variable = static_cast<uint32_t>(Variable),
                 .Value = static_cast<double>(Value),
                 .Reference = Samples.Values[Variable][Next],
                 .Margin = Deviation - Epsilons[Variable]};
}

void SampleJudge::atInstant(double Time, std::span<const Point> States) {
  for (; Next < Samples.size() && Samples.Times[Next] == Time; ++Next) {
    const Point *Best = nullptr;
    State Least;
    std::pair<long double, long double> LeastScore;
    for (const Point &X : States) {
      State Distances;
      std::pair<long double, long double> Score; // Worst ratio, then the sum.
      for (size_t V = 0; V < Epsilons.size(); ++V) {
        Distances.push_back(
            binds(V) ? ceiling(abs(X[V] - Samples.Values[V][Next])) : 0);
        long double Distance = Distances.back();
        if (Distance > 0 && Epsilons[V] < Infinity)
          Score.first = std::max(Score.first, Distance / Epsilons[V]);
        Score.second += Distance;
      }
      if (!Best || Score < LeastScore) {
        Best = &X;
        Least = std::move(Distances);
        LeastScore = Score;
      }
    }
    for (size_t V = 0; V < Least.size(); ++V)
      record(V, toLongDouble((*Best)[V]), Least[V]);
  }
}

void SampleJudge::alongLine(const Point &X, const State &Slopes, double From,
                            double Until) {
  std::vector<long double> Start;
  for (const Rational &Value : X)
    Start.push_back(toLongDouble(Value));
  for (; Next < Samples.size() && Samples.Times[Next] < Until; ++Next) {
    double Time = Samples.Times[Next];
    for (size_t V = 0; V < Epsilons.size(); ++V) {
      if (!binds(V))
        continue;
      // Rationals are needed only where a sample may set a new record.
      double Sample = Samples.Values[V][Next];
      long double Change = Slopes[V] * (static_cast<long double>(Time) - From);
      long double Doubt =
          Roundoff * (std::abs(Start[V]) + std::abs(Change) + std::abs(Sample));
      if (std::abs(Start[V] + Change - Sample) + Doubt < Deviations[V])
        continue;
      Rational Value = X[V] + (Rational(Time) - From) * Slopes[V];
      record(V, Start[V] + Change, ceiling(abs(Value - Sample)));
    }
  }
}

void SampleJudge::alongCurve(const Cell &C) {
  if (!waitsBefore(C.End))
    return;
  double Begin = C.Begin.get_d(), End = C.End.get_d();
  long double BeginRest = toLongDouble(Rational(C.Begin - Begin));
  if (End < C.End)
    End = std::nextafter(End, Infinity);
  std::vector<long double> Doubts;
  Doubts.reserve(C.Curves.size());
  for (const Polynomial &Curve : C.Curves)
    Doubts.push_back(Roundoff * Curve.size(C.Used));
  for (; Next < Samples.size() && Samples.Times[Next] < End; ++Next) {
    long double Time = Samples.Times[Next];
    long double Fraction = (Time - Begin - BeginRest) / C.Length;
    for (size_t V = 0; V < Epsilons.size(); ++V) {
      if (!binds(V))
        continue;
      long double Value = C.Curves[V].at(Fraction);
      long double Gap = std::abs(Value - Samples.Values[V][Next]) + Doubts[V];
      if (!(Gap < Deviations[V]))
        record(V, Value, roundUp(Gap));
    }
  }
}

} // namespace hsynth::exact
