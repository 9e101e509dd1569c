// Exact steps of s' = As + Bu + b, with inputs that move along straight lines.

#include "Method.h"

#include <array>
#include <cmath>

namespace hsynth {
namespace {

/// Works on the extended state z = (s, u, u', 1).
class ExponentialMethod : public Integrator::Method {
public:
  ExponentialMethod(const AffineMap &Flow, size_t Inputs, double Pace)
      : States(Flow.B.size()), Inputs(Inputs), Size(States + 2 * Inputs + 1),
        Pace(Pace), Z(Size), Term(Size), Next(Size) {
    auto Add = [&](size_t Row, size_t Column, double Value) {
      if (Value != 0)
        Generator.push_back({Row, Column, Value});
    };
    for (size_t I = 0; I < States; ++I) {
      for (size_t J = 0; !Flow.A.empty() && J < States; ++J)
        Add(I, J, Flow.A[I][J]);
      for (size_t J = 0; !Flow.Gains.empty() && J < Inputs; ++J)
        Add(I, States + J, Flow.Gains[I][J]);
      Add(I, Size - 1, Flow.B[I]);
    }
    for (size_t J = 0; J < Inputs; ++J)
      Add(States + J, States + Inputs + J, 1);
  }

  bool advance(double *Point, const double *Slopes, double Duration) override {
    if (!(Duration * Pace < MostCells))
      return false;
    for (size_t I = 0; I < States + Inputs; ++I)
      Z[I] = Point[I];
    for (size_t I = 0; I < Inputs; ++I)
      Z[States + Inputs + I] = Slopes[I];
    Z.back() = 1;
    if (const Stride *Known = strideFor(Duration)) {
      // Differences of sample times scatter by rounding; Euler's step makes up
      // for that, with an error of the square of next to nothing.
      if (double Rest = Duration - Known->Duration; Rest != 0) {
        multiply(Z, Rest, Next);
        for (size_t I = 0; I < States + Inputs; ++I)
          Z[I] += Next[I];
      }
      for (size_t I = 0; I < States; ++I)
        Point[I] = Z[I] + rowTimes(Known->Map, I, Z.data());
      return true;
    }
    Change.assign(Size, 0);
    follow(Duration);
    for (size_t I = 0; I < States; ++I)
      Point[I] += Change[I];
    return true;
  }

private:
  /// The pace times the length of a cell: within one the series converges fast.
  static constexpr double CellPace = 0.5;
  static constexpr double MostCells = 0x1p60;
  /// The share of a duration, or of the flow's own time scale, by which another
  /// duration may differ and still use the same matrix.
  static constexpr double SameDuration = 1e-8;

  /// The rows for s and u of the exponential less the identity. Leaving that
  /// out keeps slow states accurate when fast ones make the cells short.
  using Increment = std::vector<double>;
  struct Entry {
    size_t Row, Column;
    double Value;
  };
  struct Stride {
    double Duration = 0;
    Increment Map;
  };

  double rowTimes(const Increment &Map, size_t Row, const double *By) const {
    double Sum = 0;
    for (size_t J = 0; J < Size; ++J)
      Sum += Map[Row * Size + J] * By[J];
    return Sum;
  }

  void multiply(const State &From, double Factor, State &To) const {
    std::ranges::fill(To, 0.0);
    for (const Entry &E : Generator)
      To[E.Row] += Factor * E.Value * From[E.Column];
  }

  /// Adds to Change what Z + Change gains in at most one cell.
  void addSeries(double Duration) {
    // Beyond the terms that a cell needs, a chain of states may need one each.
    size_t MostTerms = 18 + States;
    for (size_t I = 0; I < Size; ++I)
      Term[I] = Z[I] + Change[I];
    for (size_t K = 1; K <= MostTerms; ++K) {
      multiply(Term, Duration / static_cast<double>(K), Next);
      Term.swap(Next);
      bool Matters = false;
      for (size_t I = 0; I < States + Inputs; ++I) {
        Change[I] += Term[I];
        Matters |= std::abs(Term[I]) > 0x1p-54 * std::abs(Change[I]);
      }
      if (!Matters)
        break;
    }
  }

  /// Adds to Change what Z + Change gains by \p Map.
  void addIncrement(const Increment &Map) {
    for (size_t I = 0; I < Size; ++I)
      Term[I] = Z[I] + Change[I];
    for (size_t I = 0; I < States + Inputs; ++I)
      Change[I] += rowTimes(Map, I, Term.data());
  }

  /// The matrix of \p Move, which adds to Change.
  template <typename Function> Increment tabulate(const Function &Move) {
    State Kept = Z, KeptChange = Change;
    Increment Map((States + Inputs) * Size);
    for (size_t J = 0; J < Size; ++J) {
      Z.assign(Size, 0);
      Change.assign(Size, 0);
      Z[J] = 1;
      Move();
      for (size_t I = 0; I < States + Inputs; ++I)
        Map[I * Size + J] = Change[I];
    }
    Z = std::move(Kept);
    Change = std::move(KeptChange);
    return Map;
  }

  void follow(double Duration) {
    auto Cells = static_cast<uint64_t>(Duration * Pace / CellPace);
    if (Cells > 0)
      Duration -= static_cast<double>(Cells) * (CellPace / Pace);
    addSeries(Duration);
    for (size_t Rung = 0; Cells != 0; ++Rung, Cells /= 2) {
      if (Rung == Ladder.size())
        Ladder.push_back(tabulate([&] {
          if (Rung == 0)
            return addSeries(CellPace / Pace);
          addIncrement(Ladder.back());
          addIncrement(Ladder.back());
        }));
      if (Cells % 2 == 1)
        addIncrement(Ladder[Rung]);
    }
  }

  /// A duration gets a matrix once it has come up often enough to pay for it.
  const Stride *strideFor(double Duration) {
    auto IsNear = [&](double Other) {
      double Rest = std::abs(Duration - Other);
      return Rest <= SameDuration * Duration && Rest * Pace <= SameDuration;
    };
    for (const Stride &S : Strides)
      if (IsNear(S.Duration))
        return &S;
    // A majority vote, which odd steps in between do not upset.
    if (Votes == 0)
      Candidate = Duration;
    Votes = IsNear(Candidate) ? Votes + 2 : Votes - 1;
    if (Votes <= 2 * Size)
      return nullptr;
    Votes = 0;
    Stride &Oldest = Strides[Made++ % Strides.size()];
    Oldest = {Duration, tabulate([&] { follow(Duration); })};
    return &Oldest;
  }

  size_t States, Inputs, Size;
  double Pace;
  std::vector<Entry> Generator;
  std::vector<Increment> Ladder; ///< [k]: over 2^k cells.
  std::array<Stride, 4> Strides;
  double Candidate = 0;
  size_t Votes = 0, Made = 0;
  State Z, Change, Term, Next;
};

} // namespace

std::unique_ptr<Integrator::Method>
createExponentialMethod(const AffineMap &Flow, size_t Inputs, double Pace) {
  return std::make_unique<ExponentialMethod>(Flow, Inputs, Pace);
}

} // namespace hsynth
