#include "hsynth/Identify/RiccatiSweep.h"

#include <cmath>
#include <numeric>

namespace hsynth::identify {
namespace {

/// The least cost of the rest of a run, as a quadratic in the deviation of the
/// state, the step of the maps, and 1. It has a row per variable; the terms
/// without the state go to Shared.
class CostToGo {
public:
  CostToGo(size_t N, SharedTerms &Shared)
      : N(N), Width(N + Shared.Width), Rows(N * Width), Spare(Rows),
        Shared(Shared) {}

  /// Substitutes Map * (state, the \p Count shared unknowns from \p First on).
  void substitute(const std::vector<double> &Map, size_t First, size_t Count);
  void add(const std::vector<double> &Gram, size_t First, size_t Count);
  /// Writes to \p Gain the best amount to move the state \p Along, where that
  /// costs Curvature * amount^2 + 2 * Gradient * amount.
  void plan(const State &Along, double Curvature, double Gradient,
            double Damping, double *Gain);
  /// The curvature that stands for moving the state \p Along by half the square
  /// of an amount, where errors cost about \p Typical.
  double cautionFor(const State &Along, double Typical) const;
  /// Assumes that the amount of the last plan() is chosen.
  void commit(const double *Gain);

private:
  size_t N, Width;
  double Pivot = 0;
  std::vector<double> Rows, Spare;
  SharedTerms &Shared;
};

} // namespace

void CostToGo::substitute(const std::vector<double> &Map, size_t First,
                          size_t Count) {
  size_t Stride = N + Count;
  for (size_t I = 0; I < N; ++I) {
    const double *Row = &Rows[I * Width];
    double *Next = &Spare[I * Width];
    std::fill_n(Next, N, 0.0);
    std::copy(Row + N, Row + Width, Next + N);
    for (size_t J = 0; J < N; ++J) {
      for (size_t C = 0; C < N; ++C)
        Next[C] += Row[J] * Map[J * Stride + C];
      for (size_t C = 0; C < Count; ++C)
        Next[N + First + C] += Row[J] * Map[J * Stride + N + C];
    }
    for (size_t C = 0; C < Count; ++C) {
      double Slope = Map[I * Stride + N + C] / 2;
      double *Half = &Shared.Half[(First + C) * Shared.Width];
      for (size_t J = 0; J < Shared.Width && Slope != 0; ++J)
        Half[J] += Slope * (Row[N + J] + Next[N + J]);
    }
  }
  std::ranges::fill(Rows, 0);
  for (size_t I = 0; I < N; ++I)
    for (size_t J = 0; J < N; ++J)
      if (double Slope = Map[J * Stride + I]; Slope != 0)
        for (size_t C = 0; C < Width; ++C)
          Rows[I * Width + C] += Slope * Spare[J * Width + C];
  // Rounding would make the state's own block ever less symmetric.
  for (size_t I = 0; I < N; ++I)
    for (size_t J = 0; J < I; ++J)
      Rows[I * Width + J] = Rows[J * Width + I];
}

void CostToGo::add(const std::vector<double> &Gram, size_t First,
                   size_t Count) {
  size_t Stride = N + Count;
  for (size_t I = 0; I <= Stride; ++I) {
    size_t Column = I < N ? I : I < Stride ? First + I : Width - 1;
    for (size_t J = 0; J <= I && J < Stride; ++J) {
      double Entry = Gram[I * Stride + J];
      if (J < N) {
        Rows[J * Width + Column] += Entry;
        if (J < I && I < N)
          Rows[I * Width + J] += Entry;
        continue;
      }
      Shared.Half[(Column - N) * Shared.Width + First + J - N] +=
          I == J ? Entry / 2 : Entry;
      if (I == J)
        Shared.Diagonal[Column - N] += Entry;
    }
  }
}

void CostToGo::plan(const State &Along, double Curvature, double Gradient,
                    double Damping, double *Gain) {
  std::fill_n(Gain, Width, 0.0);
  for (size_t I = 0; I < N; ++I)
    for (size_t C = 0; C < Width && Along[I] != 0; ++C)
      Gain[C] += Along[I] * Rows[I * Width + C];
  Gain[Width - 1] += Gradient;
  double Own = std::inner_product(Along.begin(), Along.end(), Gain, 0.0);
  Pivot = std::abs(Own) * (1 + Damping) + Curvature;
  double Factor = Pivot > 0 ? -1 / Pivot : 0;
  for (size_t C = 0; C < Width; ++C)
    Gain[C] *= Factor;
}

double CostToGo::cautionFor(const State &Along, double Typical) const {
  double Slope = 0, Curvature = 0;
  for (size_t I = 0; I < N; ++I) {
    const double *Row = &Rows[I * Width];
    Slope += Along[I] * Row[Width - 1];
    Curvature +=
        Along[I] * std::inner_product(Along.begin(), Along.end(), Row, 0.0);
  }
  return std::abs(Slope) + std::sqrt(std::abs(Curvature) * Typical);
}

void CostToGo::commit(const double *Gain) {
  for (size_t I = 0; I < Width; ++I) {
    double Factor = Pivot * Gain[I];
    if (Factor == 0)
      continue;
    if (I < N) {
      for (size_t C = 0; C < Width; ++C)
        Rows[I * Width + C] -= Factor * Gain[C];
      continue;
    }
    double *Half = &Shared.Half[(I - N) * Shared.Width];
    for (size_t C = N; C < I; ++C)
      Half[C - N] -= Factor * Gain[C];
    Half[I - N] -= Factor * Gain[I] / 2;
  }
}

/// The entry state of stay \p S less where \p Exit leads.
static State defectOf(const Integrator &E, const Stay &S, const State &Exit) {
  State Defect = E.enter(S, Exit);
  for (size_t V = 0; V < Defect.size(); ++V)
    Defect[V] = S.Entry[V] - Defect[V];
  return Defect;
}

/// How stay \p S of \p R is displaced if it starts one time unit later.
static State driftOf(const Integrator &E, const Run &R, size_t S,
                     const State &Exit) {
  const Stay &Here = R.Stays[S];
  State Drift = E.Maps[R.Stays[S - 1].Location].apply(Exit);
  Drift = E.enter(Here, Drift);
  for (size_t V = 0; V < Drift.size(); ++V)
    Drift[V] -= E.Maps[Here.Location].apply(V, Here.Entry.data()) +
                (Here.Via == NoIndex ? 0 : E.Maps[Here.Via].Map.B[V]);
  return Drift;
}

State swerveOf(const ParametricMap &Before, const ParametricMap &After,
               const State &X) {
  State From = Before.apply(X), To = After.apply(X), Swerve(X.size());
  for (size_t I = 0; I < X.size(); ++I)
    for (size_t J = 0; J < X.size(); ++J)
      Swerve[I] += Before.Map.A[I][J] * From[J] +
                   After.Map.A[I][J] * (To[J] - 2 * From[J]);
  return Swerve;
}

/// The derivatives of a reset by the state and by its free entries.
static std::vector<double> slopesOfReset(const Integrator &E, int32_t Via,
                                         const State &X) {
  std::vector<double> Map;
  for (size_t V = 0; V < X.size(); ++V) {
    const State &Row = E.Maps[Via].Map.A[V];
    Map.insert(Map.end(), Row.begin(), Row.end());
    for (const Direction &D : E.Directions[Via])
      Map.push_back(
          D.Row != V ? 0 : D.Shift + (D.Column < X.size() ? X[D.Column] : 0));
  }
  return Map;
}

Feedback sweepBack(const Integrator &E, const Run &R,
                   std::span<const Expansion> Parts, const Objective &Goal,
                   double Damping, double Typical, SharedTerms &Shared) {
  const DataSet &Data = E.Data;
  size_t N = Data.Variables, Width = N + Shared.Width;
  Feedback Gains(R.Stays.size() * (N + 1) * Width);
  CostToGo Rest(N, Shared);
  State Unit(N);
  for (size_t S = R.Stays.size(); S-- > 0;) {
    const Stay &Here = R.Stays[S];
    size_t Count = E.Directions[Here.Location].size();
    Rest.substitute(Parts[S].ExitSlopes, E.Columns[Here.Location], Count);
    Rest.add(Parts[S].Gram, E.Columns[Here.Location], Count);

    double *Gain = &Gains[S * (N + 1) * Width];
    State Defect = S > 0 ? defectOf(E, Here, Parts[S - 1].Exit) : State(N);
    for (size_t V = 0; V < N && (S == 0 || !Goal.isClosed()); ++V) {
      double Weight = Goal.Weights[V] * Goal.Weights[V];
      Weight *= S == 0 ? 1e-9 : Goal.Stiffness;
      Unit[V] = 1;
      Rest.plan(Unit, Weight, Weight * Defect[V], S == 0 ? 0.01 * Damping : 0,
                Gain + V * Width);
      Rest.commit(Gain + V * Width);
      Unit[V] = 0;
    }
    if (S == 0)
      break;

    const State &Exit = Parts[S - 1].Exit;
    if (Goal.MoveSwitches && R.switchesAt(S)) {
      // Damping also resists moves that are long beside the stays themselves.
      double Low = R.Stays[S - 1].Start, High = R.endOf(Data, S);
      double Room = 1 + std::min(Here.Start - Low, High - Here.Start);
      double Resistance = (Damping + 1e-6) * 100 / (Room * Room);
      if (Here.Via != NoIndex) {
        Low = std::max(Low, Data.Times[Here.First - 1]);
        High = Data.Times[Here.First];
        Resistance = (Damping * 100 + 1e-3) / ((High - Low) * (High - Low));
      } else {
        Resistance += Rest.cautionFor(swerveOf(E.Maps[R.Stays[S - 1].Location],
                                               E.Maps[Here.Location], Exit),
                                      Typical);
      }
      double *Row = Gain + N * Width;
      if (Low < High) {
        Rest.plan(driftOf(E, R, S, Exit), Resistance, 0, Damping, Row);
        double Push = Row[Width - 1];
        if ((Here.Start <= Low && Push < 0) || (Here.Start >= High && Push > 0))
          std::fill_n(Row, Width, 0.0);
        Rest.commit(Row);
      }
    }
    if (Goal.isClosed() && Defect != State(N)) {
      std::vector<double> Shift(N * (N + 1));
      for (size_t V = 0; V < N; ++V) {
        Shift[V * (N + 1) + V] = 1;
        Shift[V * (N + 1) + N] = -Defect[V];
      }
      Rest.substitute(Shift, E.unknowns(), 1);
    }
    if (Here.Via != NoIndex) {
      std::vector<double> Map = slopesOfReset(E, Here.Via, Exit);
      size_t First = E.Columns[Here.Via];
      const std::vector<Direction> &Free = E.Directions[Here.Via];
      for (size_t C = 0; C < Free.size(); ++C)
        Shared.Diagonal[First + C] +=
            std::pow(Goal.Weights[Free[C].Row], 2) *
            (1e-2 + std::pow(Map[Free[C].Row * (N + Free.size()) + N + C], 2));
      Rest.substitute(Map, First, Free.size());
    }
  }
  return Gains;
}

Run sweepForward(const Integrator &E, const Run &R,
                 std::span<const Expansion> Parts, const Feedback &Gains,
                 const Objective &Goal, std::span<const double> Step,
                 const Integrator &Old, double &Cost) {
  const DataSet &Data = E.Data;
  size_t N = Data.Variables, Width = N + Step.size() + 1;
  Run Next = R;
  State Deviation(N), Defect(N);
  auto Amount = [&](size_t S, size_t Row) {
    const double *Gain = &Gains[(S * (N + 1) + Row) * Width];
    double Sum = std::inner_product(Gain, Gain + N, Deviation.begin(), 0.0);
    Sum = std::inner_product(Step.begin(), Step.end(), Gain + N, Sum);
    return Sum + Gain[Width - 1];
  };
  for (size_t S = 0, Fence = 0; S < R.Stays.size(); ++S) {
    Stay &Here = Next.Stays[S];
    if (S > 0) {
      const Stay &Before = Next.Stays[S - 1];
      if (!Goal.isClosed())
        Defect = defectOf(Old, Here, Parts[S - 1].Exit);
      State X = E.enter(Here, E.stateOf(Before, Here.Start - Before.Start));
      for (size_t V = 0; V < N; ++V)
        Deviation[V] = X[V] + Defect[V] - Here.Entry[V];

      // No switch passes the samples on either side of a reset.
      Fence = std::max(Fence, S);
      while (Fence < R.Stays.size() && R.Stays[Fence].Via == NoIndex)
        ++Fence;
      size_t Limit =
          Fence < R.Stays.size() ? R.Stays[Fence].First : R.Range.End;
      double Low = Before.Start;
      if (Fence == S)
        Low = std::max(Low, Data.Times[Limit - 1]);
      double Start = Here.Start + Amount(S, N);
      Start = std::min(Start >= Low ? Start : Low,
                       Data.Times[std::min(Limit, R.Range.End - 1)]);
      double Delay = Start - Here.Start;
      Here.Start = Start;
      Here.First =
          Fence == S ? Limit : std::clamp(Here.First, Before.First, Limit);
      while (Fence > S && Here.First < Limit && Data.Times[Here.First] < Start)
        ++Here.First;
      while (Fence > S && Here.First > Before.First &&
             Data.Times[Here.First - 1] > Start)
        --Here.First;

      if (Delay != 0)
        X = E.enter(Here, E.stateOf(Before, Start - Before.Start));
      for (size_t V = 0; V < N; ++V)
        Deviation[V] =
            X[V] + Defect[V] - Here.Entry[V] -
            Delay * E.Maps[Here.Location].apply(V, Here.Entry.data());
      Here.Entry = std::move(X);
      if (Goal.isClosed())
        continue;
    }
    for (size_t V = N; V-- > 0;) {
      double Change = Amount(S, V);
      Deviation[V] += Change;
      Here.Entry[V] += Defect[V] + Change;
      if (S > 0)
        Cost += Goal.Stiffness *
                std::pow((Defect[V] + Change) * Goal.Weights[V], 2);
    }
  }
  return Next;
}

} // namespace hsynth::identify
