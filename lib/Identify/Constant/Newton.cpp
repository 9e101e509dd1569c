#include "hsynth/Identify/Constant/Newton.h"

#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace hsynth::refine {
namespace {

/// The share of its length that a stay keeps in one step, at the least.
constexpr double LeastShare = 0.1;

void addMultiple(double *__restrict To, double Factor,
                 const double *__restrict From, size_t Count) {
  for (size_t J = 0; J < Count; ++J)
    To[J] += Factor * From[J];
}

/// A quadratic form in (t, y, m), with the linear term as its last column. The
/// rows of t and y are stored in full. Those of m are only added to during a
/// sweep, in whichever way is fastest; settle() completes them from the
/// diagonal on.
class Form {
public:
  Form(size_t Width, size_t Locations)
      : Width(Width), Head(1 + Width), Size(Head + Locations * Width),
        Entries(Size * (Size + 1)), Half(Entries.size()) {}

  double *row(size_t I) { return &Entries[I * (Size + 1)]; }
  void clearHead() { std::fill_n(row(0), Head * (Size + 1), 0.0); }

  /// Minimises over a change of t or of one y that costs \p Extra, taking the
  /// earlier ones as gone. \p Gain receives the row that gives this change, and
  /// has to last until settle().
  void eliminate(size_t I, double Extra, double *Gain) {
    double Pivot = row(I)[I] + Extra;
    divideRow(I, Pivot, Gain);
    for (size_t R = Head; R-- > I;)
      addMultiple(row(R) + I, -row(I)[R], Gain + I, Size + 1 - I);
    Pending[Waiting++] = {Gain, Pivot};
    if (Waiting == Pending.size())
      flush();
  }

  void settle() {
    if (Waiting) {
      std::fill(Pending.begin() + Waiting, Pending.end(),
                Update{Pending[0].Gain, 0});
      flush();
    }
    for (size_t R = Head; R < Size; ++R) {
      addMultiple(row(R) + R, 1, half(R) + R, Size + 1 - R);
      for (size_t J = R; J < Size; ++J)
        row(R)[J] += half(J)[R];
    }
  }

  /// The same as eliminate() for one m, once the form is settled.
  void eliminateSlope(size_t I, double *Gain) {
    divideRow(I, row(I)[I], Gain);
    for (size_t R = I + 1; R < Size; ++R)
      addMultiple(row(R) + R, -row(I)[R], Gain + R, Size + 1 - R);
  }

  /// Substitutes y + (Before - After) t for y.
  void turn(const double *Before, const double *After) {
    for (size_t V = 0; V < Width; ++V) {
      double Gap = Before[V] - After[V], *Time = row(0), *Line = row(1 + V);
      addMultiple(Time, Gap, Line, Size + 1);
      for (size_t R = 0; R < Head; ++R)
        row(R)[0] += Gap * row(R)[1 + V];
    }
  }

  /// Substitutes y + Duration m[Location] for y.
  void flow(size_t Location, double Duration) {
    for (size_t V = 0; V < Width; ++V) {
      size_t M = Head + Location * Width + V;
      const double *Line = row(1 + V);
      addMultiple(half(M) + Head, Duration, Line + Head, Size + 1 - Head);
      row(M)[M] += Duration * Duration * Line[1 + V];
      for (size_t R = 0; R < Head; ++R)
        row(R)[M] += Duration * row(R)[1 + V];
    }
  }

  void add(size_t Location, const LineCost *Costs, const LineCost &Plain,
           double Weight) {
    for (size_t V = 0; V < Width; ++V) {
      size_t Y = 1 + V, M = Head + Location * Width + V;
      row(Y)[Y] += Costs[V].W + Weight * Plain.W;
      row(Y)[M] += Costs[V].WS + Weight * Plain.WS;
      row(M)[M] += Costs[V].WSS + Weight * Plain.WSS;
      row(Y)[Size] += Costs[V].G;
      row(M)[Size] += Costs[V].GS;
    }
  }

  size_t Width, Head, Size;
  std::vector<double> Entries;

private:
  struct Update {
    const double *Gain = nullptr;
    double Pivot = 0;
  };

  double *half(size_t I) { return &Half[I * (Size + 1)]; }

  void divideRow(size_t I, double Pivot, double *Gain) {
    double Inverse = Pivot > 0 ? 1 / Pivot : 0;
    std::fill_n(Gain, I, 0.0);
    for (size_t J = I; J <= Size; ++J)
      Gain[J] = row(I)[J] * Inverse;
  }

  void flush() {
    auto [A, B, C, D] = Pending;
    for (size_t R = Head; R < Size; ++R) {
      double *__restrict Row = row(R);
      double ByA = A.Pivot * A.Gain[R], ByB = B.Pivot * B.Gain[R];
      double ByC = C.Pivot * C.Gain[R], ByD = D.Pivot * D.Gain[R];
      for (size_t J = R, End = Size + 1; J < End; ++J)
        Row[J] -= (ByA * A.Gain[J] + ByB * B.Gain[J]) +
                  (ByC * C.Gain[J] + ByD * D.Gain[J]);
    }
    Waiting = 0;
  }

  /// Counts together with its transpose.
  std::vector<double> Half;
  /// Eliminations that the rows of m take in one pass.
  std::array<Update, 4> Pending;
  size_t Waiting = 0;
};

/// The points x with Lower <= Normal.x <= Upper.
struct Slab {
  State Normal;
  double Lower = 0, Upper = 0;
};

/// About the shortest vector in all of \p Slabs, by Hildreth's method.
State nearestWithin(std::span<const Slab> Slabs) {
  State X(Slabs.front().Normal.size()), Forces(Slabs.size());
  auto Dot = [](const State &A, const State &B) {
    return std::inner_product(A.begin(), A.end(), B.begin(), 0.0);
  };
  bool Moved = true;
  for (int Sweep = 0; Sweep < 200 && std::exchange(Moved, false); ++Sweep)
    for (size_t I = 0; I < Slabs.size(); ++I) {
      const auto &[Normal, Lower, Upper] = Slabs[I];
      double Square = Dot(Normal, Normal) + 1e-300;
      double Alone = Dot(Normal, X) - Forces[I] * Square;
      double Force = (std::clamp(Alone, Lower, Upper) - Alone) / Square;
      addMultiple(X.data(), Force - Forces[I], Normal.data(), X.size());
      Moved |= std::abs(Force - Forces[I]) > 1e-9 * std::abs(Force);
      Forces[I] = Force;
    }
  return X;
}

class Stepper {
public:
  Stepper(const Sketch &From, const Samples &Data, std::vector<double> &Gains)
      : From(From), Data(Data), Width(From.Width), Head(1 + Width),
        Size(Head + From.Slopes.size()), Gains(Gains) {
    Gains.resize((From.Stays.size() + From.Initials.size()) * (Size + 1));
  }

  void sweepBack(size_t Run, const LocalModel &Model, Damping Damp, Form &F) {
    F.clearHead();
    for (size_t I = From.First[Run + 1]; I-- > From.First[Run];) {
      Stay Here = From.Stays[I];
      double Duration = Here.Until - since(Run, I);
      double Stiffness = Damp.Durations / (Duration * Duration + 1e-18);
      if (I + 1 == From.First[Run + 1]) {
        F.row(0)[0] = Stiffness;
      } else {
        F.turn(From.slope(Here.Location),
               From.slope(From.Stays[I + 1].Location));
        F.row(0)[0] += Damp.Switches / (Model.Leeway[I] * Model.Leeway[I]);
        F.eliminate(0, Stiffness, stayGain(I));
        F.flow(Here.Location, Duration);
      }
      F.add(Here.Location, &Model.Costs[I * Width], Model.Plain[I], Damp.Lines);
    }
    for (size_t V = 0; V < Width; ++V)
      F.eliminate(1 + V, 0, startGain(Run, V));
  }

  /// The unknowns, with m solved for and the others zero.
  std::vector<double>
  solveSlopes(Form &F, std::span<const LinearConstraint> Bounds) const {
    // Leaves a slope alone that the samples do not determine.
    constexpr double Ridge = 1e-13;
    for (size_t I = Head; I < Size; ++I)
      F.row(I)[I] += Ridge * std::abs(F.row(I)[I]) + Ridge;
    std::vector<double> Rows(F.Entries.size());
    for (size_t I = Head; I < Size; ++I)
      F.eliminateSlope(I, &Rows[I * (Size + 1)]);
    auto BackSubstitute = [&] {
      std::vector<double> Z(Size);
      for (size_t I = Size; I-- > Head;)
        Z[I] = apply(&Rows[I * (Size + 1)], Z);
      return Z;
    };
    if (Bounds.empty())
      return BackSubstitute();

    // With the form factored as L D L', the nearest step within the bounds is
    // a plain projection in the coordinates sqrt(D) L' m.
    std::vector<double> Free = BackSubstitute();
    State Roots(Size);
    for (size_t I = Head; I < Size; ++I)
      Roots[I] = F.row(I)[I] > 0 ? 1 / std::sqrt(F.row(I)[I]) : 0;
    std::vector<Slab> Slabs;
    for (const LinearConstraint &Bound : Bounds) {
      State Normal(Size);
      double Value = 0;
      for (auto [Slope, Coefficient] : Bound.Terms) {
        Normal[Head + Slope] = Coefficient;
        Value += Coefficient * (From.Slopes[Slope] + Free[Head + Slope]);
      }
      for (size_t I = Head; I < Size; ++I) {
        addMultiple(Normal.data() + I + 1, -Normal[I],
                    &Rows[I * (Size + 1) + I + 1], Size - I - 1);
        Normal[I] *= Roots[I];
      }
      Slabs.push_back(
          {std::move(Normal), Bound.Lower - Value, Bound.Upper - Value});
    }
    State Shift = nearestWithin(Slabs);
    for (size_t I = Head; I < Size; ++I)
      Rows[I * (Size + 1) + Size] += Shift[I] * Roots[I];
    return BackSubstitute();
  }

  void sweepForth(size_t Run, std::vector<double> &Z, Sketch &To) {
    std::fill_n(Z.begin(), Head, 0.0);
    for (size_t V = Width; V-- > 0;) {
      Z[1 + V] = apply(startGain(Run, V), Z);
      To.Initials[Run * Width + V] = From.Initials[Run * Width + V] + Z[1 + V];
    }
    double Since = Data.startOf(Run), End = Data.endOf(Run);
    for (size_t I = From.First[Run]; I + 1 < From.First[Run + 1]; ++I) {
      Stay Here = From.Stays[I];
      double Duration = Here.Until - since(Run, I);
      for (size_t V = 0; V < Width; ++V)
        Z[1 + V] += Duration * Z[Head + Here.Location * Width + V];
      double Wanted =
          std::max(Duration + apply(stayGain(I), Z), LeastShare * Duration);
      double Latest = End - LeastShare * (End - std::max(Here.Until, Since));
      Since = std::max(Since, std::min(Since + Wanted, Latest));
      To.Stays[I].Until = Since;
      Z[0] = Since - Here.Until;
      const double *Before = To.slope(Here.Location);
      const double *After = To.slope(From.Stays[I + 1].Location);
      for (size_t V = 0; V < Width; ++V)
        Z[1 + V] += (Before[V] - After[V]) * Z[0];
    }
  }

private:
  double since(size_t Run, size_t I) const {
    return I == From.First[Run] ? Data.startOf(Run) : From.Stays[I - 1].Until;
  }
  double *stayGain(size_t I) { return &Gains[I * (Size + 1)]; }
  double *startGain(size_t Run, size_t V) {
    return stayGain(From.Stays.size() + Run * Width + V);
  }
  double apply(const double *Gain, const std::vector<double> &Z) const {
    // Separate sums need not wait for each other.
    std::array<double, 4> Sums{};
    size_t J = 0;
    for (; J + Sums.size() <= Size; J += Sums.size())
      for (size_t K = 0; K < Sums.size(); ++K)
        Sums[K] += Z[J + K] * Gain[J + K];
    for (; J < Size; ++J)
      Sums[0] += Z[J] * Gain[J];
    return Gain[Size] - (Sums[0] + Sums[2]) - (Sums[1] + Sums[3]);
  }

  const Sketch &From;
  const Samples &Data;
  size_t Width, Head, Size;
  std::vector<double> &Gains;
};

} // namespace

size_t runsPerTask(const Samples &Data) {
  size_t Tasks = std::clamp<size_t>(Data.size() / 8192, 1, 16);
  return (Data.runs() + Tasks - 1) / Tasks;
}

void newtonStep(const Sketch &From, const Samples &Data,
                const LocalModel &Model, Damping Damp,
                std::span<const LinearConstraint> Bounds,
                std::vector<double> &Gains, Sketch &To) {
  Stepper Step(From, Data, Gains);
  size_t Grain = runsPerTask(Data);
  std::vector<Form> Forms((Data.runs() + Grain - 1) / Grain,
                          Form(From.Width, From.locations()));
  parallelChunks(Data.runs(), Grain, [&](size_t Begin, size_t End) {
    for (size_t Run = Begin; Run < End; ++Run)
      Step.sweepBack(Run, Model, Damp, Forms[Begin / Grain]);
    Forms[Begin / Grain].settle();
  });
  Form &Sum = Forms.front();
  for (const Form &F : std::span(Forms).subspan(1))
    std::ranges::transform(Sum.Entries, F.Entries, Sum.Entries.begin(),
                           std::plus());

  std::vector<double> Solved = Step.solveSlopes(Sum, Bounds);
  for (size_t I = 0; I < From.Slopes.size(); ++I)
    To.Slopes[I] = From.Slopes[I] + Solved[Sum.Head + I];
  parallelChunks(Data.runs(), Grain, [&](size_t Begin, size_t End) {
    std::vector<double> Z = Solved;
    for (size_t Run = Begin; Run < End; ++Run)
      Step.sweepForth(Run, Z, To);
  });
}

} // namespace hsynth::refine
