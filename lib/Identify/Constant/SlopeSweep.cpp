#include "SlopeSweep.h"

#include "hsynth/Solver/Quadratic.h"
#include "hsynth/Support/Lanes.h"

#include <cassert>

namespace hsynth::identify::constant {
namespace {

/// The form's unknowns are a head, t and y, and a tail: m, then a column for
/// the linear term, padded to whole lanes. A gain is a row over both that gives
/// one eliminated unknown, followed by its pivot.
struct SweepLayout {
  SweepLayout(size_t Width, size_t Locations)
      : Linear(Width * Locations), Tail((Linear / LaneCount + 1) * LaneCount),
        GainSize(Tail + Width + 2) {}

  size_t Linear, Tail, GainSize;
};

/// What the sweeps of one run read and write.
struct RunSweep {
  const DataSet &Data;
  const ConstantFit &Fit;
  const Run &Own;
  SweepLayout Layout;
  double *Gains; ///< One for each stay, and then for each initial value.
};

constexpr size_t MostHead = 1 + tuning::MostFollowedVariables;

/// The cost of the samples after some time. \p Count is the type of the number
/// of variables, which is a compile-time constant if that is small.
template <typename Count> class CostToCome {
public:
  /// The tail's own block is \p Half plus its transpose, less the eliminations.
  /// \p Border is zeroed space for the head's rows over the tail.
  CostToCome(Count Width, SweepLayout Layout, double *Half, double *Border)
      : Width(Width), Tail(Layout.Tail), Linear(Layout.Linear), Half(Half),
        Border(Border) {
    for (size_t R = 0; R <= Width; ++R)
      std::fill_n(Head[R], Width + 1, 0.0);
  }

  /// Substitutes y + (Before - After) t for y.
  [[gnu::always_inline]] void turn(const double *Before, const double *After) {
    for (size_t V = 0; V < Width; ++V) {
      double Gap = Before[V] - After[V];
      addRow(Border, Gap, Border + (1 + V) * Tail);
      for (size_t C = 0; C <= Width; ++C)
        Head[0][C] += Gap * Head[1 + V][C];
      for (size_t R = 0; R <= Width; ++R)
        Head[R][0] += Gap * Head[R][1 + V];
    }
  }

  /// Minimises over a change of the head's unknown \p I that costs \p Extra.
  [[gnu::always_inline]] void eliminate(size_t I, double Extra, double *Gain) {
    double Pivot = Head[I][I] + Extra, Inverse = Pivot > 0 ? 1 / Pivot : 0;
    for (size_t C = 0; C < Tail; C += LaneCount) {
      Lanes Own = lanesAt(Border + I * Tail + C) * Inverse;
      lanesAt(Gain + C) = Own;
      for (size_t R = 0; R <= Width; ++R)
        lanesAt(Border + R * Tail + C) -= Head[R][I] * Own;
    }
    for (size_t C = 0; C <= Width; ++C)
      Gain[Tail + C] = Head[I][C] * Inverse;
    Gain[Tail + Width + 1] = Pivot;
    for (size_t R = 0; R <= Width; ++R) {
      double Factor = Head[R][I];
      for (size_t C = 0; C <= Width; ++C)
        Head[R][C] -= Factor * Gain[Tail + C];
    }
  }

  /// Substitutes y + Duration m[Location] for y, and adds the stay's samples.
  [[gnu::always_inline]] void addStay(size_t Location, double Duration,
                                      const LineCost *Lines, double Damping) {
    size_t First = Location * Width;
    for (size_t V = 0; V < Width; ++V)
      addRow(Half + (First + V) * Tail, Duration, Border + (1 + V) * Tail);
    const LineCost &Plain = Lines[Width];
    for (size_t V = 0; V < Width; ++V) {
      size_t M = First + V;
      for (size_t U = 0; U < Width; ++U)
        Half[M * Tail + First + U] +=
            Duration * Duration / 2 * Head[1 + V][1 + U];
      for (size_t R = 0; R <= Width; ++R)
        Border[R * Tail + M] += Duration * Head[R][1 + V];
      Head[1 + V][1 + V] += Lines[V].W + Damping * Plain.W;
      Border[(1 + V) * Tail + M] += Lines[V].WS + Damping * Plain.WS;
      Border[(1 + V) * Tail + Linear] += Lines[V].G;
      Half[M * Tail + M] += (Lines[V].WSS + Damping * Plain.WSS) / 2;
      Half[M * Tail + Linear] += Lines[V].GS;
    }
  }

  double Head[MostHead][MostHead];

private:
  [[gnu::always_inline]] void addRow(double *To, double Factor,
                                     const double *From) const {
    for (size_t C = 0; C < Tail; C += LaneCount)
      lanesAt(To + C) += Factor * lanesAt(From + C);
  }

  Count Width;
  size_t Tail, Linear;
  double *Half, *Border;
};

template <size_t N> using Fixed = std::integral_constant<size_t, N>;

} // namespace

/// Takes the eliminations with these \p Gains from the tail's block, a tile of
/// the lower triangle at a time.
[[gnu::always_inline]] static inline void subtractGains(SweepLayout Layout,
                                                        const double *Gains,
                                                        size_t Count,
                                                        double *Half) {
  auto [Linear, Tail, Size] = Layout;
  for (size_t R = 0; R < Tail; R += LaneCount)
    for (size_t C = 0; C <= R; C += LaneCount) {
      Lanes Sums[LaneCount] = {};
      for (const double *G = Gains; G < Gains + Count * Size; G += Size) {
        Lanes Row = G[Size - 1] * lanesAt(G + C);
#pragma GCC unroll 4
        for (size_t I = 0; I < LaneCount; ++I)
          Sums[I] += G[R + I] * Row;
      }
      for (size_t I = 0; I < LaneCount; ++I)
        lanesAt(Half + (R + I) * Tail + C) -= (C == R ? 0.5 : 1) * Sums[I];
    }
}

template <typename Count>
[[gnu::always_inline]] static inline void
sweepBackWith(Count Width, const RunSweep &Job, const LineCost *Lines,
              Damping Damp, double *Half) {
  auto [Linear, Tail, Size] = Job.Layout;
  const std::vector<Stay> &Stays = Job.Own.Stays;
  double *Border = Half + Tail * Tail;
  std::fill_n(Border, (1 + Width) * Tail, 0.0);
  CostToCome<Count> Form(Width, Job.Layout, Half, Border);
  for (size_t S = Stays.size(); S-- > 0;) {
    const LineCost *Own = Lines + S * (Width + 1);
    double Duration = Job.Own.endOf(Job.Data, S) - Stays[S].Start;
    double Stiffness = Damp.Durations / (Duration * Duration + Tiny);
    if (S + 1 == Stays.size()) {
      Form.Head[0][0] = Stiffness;
      std::fill_n(Job.Gains + S * Size, Size, 0.0);
    } else {
      Form.turn(Job.Fit.slope(Stays[S].Location),
                Job.Fit.slope(Stays[S + 1].Location));
      Form.Head[0][0] += Damp.Switches / (Own[Width].G * Own[Width].G);
      Form.eliminate(0, Stiffness, Job.Gains + S * Size);
    }
    Form.addStay(Stays[S].Location, Duration, Own, Damp.Lines);
  }
  for (size_t V = 0; V < Width; ++V)
    Form.eliminate(1 + V, 0, Job.Gains + (Stays.size() + V) * Size);
  constexpr size_t Batch = 32;
  for (size_t G = 0, End = Stays.size() + Width; G < End; G += Batch)
    subtractGains(Job.Layout, Job.Gains + G * Size, std::min(Batch, End - G),
                  Half);
}

/// Adds a run to \p Half, which is followed by space for a border.
HSYNTH_VECTORIZED static void sweepRunBack(const RunSweep &Job,
                                           const LineCost *Lines, Damping Damp,
                                           double *Half) {
  if (Job.Data.Width == 1)
    sweepBackWith(Fixed<1>(), Job, Lines, Damp, Half);
  else if (Job.Data.Width == 2)
    sweepBackWith(Fixed<2>(), Job, Lines, Damp, Half);
  else if (Job.Data.Width == 3)
    sweepBackWith(Fixed<3>(), Job, Lines, Damp, Half);
  else
    sweepBackWith(Job.Data.Width, Job, Lines, Damp, Half);
}

/// Moves \p Moved, a run of \p To, for the tail \p Step, whose entry for the
/// linear term is -1.
HSYNTH_VECTORIZED static void sweepRunForward(const RunSweep &Job,
                                              const double *Step,
                                              const ConstantFit &To,
                                              Run &Moved) {
  const DataSet &Data = Job.Data;
  const std::vector<Stay> &Stays = Job.Own.Stays;
  const size_t Width = Data.Width, Tail = Job.Layout.Tail;
  std::array<double, MostHead> Head{};
  auto Respond = [&](size_t Index) __attribute__((always_inline)) {
    const double *Gain = Job.Gains + Index * Job.Layout.GainSize;
    Lanes Sums{};
    for (size_t C = 0; C < Tail; C += LaneCount)
      Sums += lanesAt(Gain + C) * lanesAt(Step + C);
    double Sum = (Sums[0] + Sums[2]) + (Sums[1] + Sums[3]);
    for (size_t C = 0; C <= Width; ++C)
      Sum += Gain[Tail + C] * Head[C];
    return -Sum;
  };
  for (size_t V = Width; V-- > 0;) {
    Head[1 + V] = Respond(Stays.size() + V);
    Moved.Stays[0].Entry[V] = Stays[0].Entry[V] + Head[1 + V];
  }
  auto [Begin, Beyond] = Job.Own.Range;
  double Start = 0, End = Data.Times[Beyond - 1];
  for (size_t S = 0; S + 1 < Stays.size(); ++S) {
    const Stay &Here = Stays[S], &Next = Stays[S + 1];
    double Duration = Next.Start - Here.Start;
    for (size_t V = 0; V < Width; ++V)
      Head[1 + V] += Duration * Step[Here.Location * Width + V];
    double Wanted =
        std::max(Duration + Respond(S), tuning::LeastStayShare * Duration);
    double Latest =
        End - tuning::LeastStayShare * (End - std::max(Next.Start, Start));
    Start = std::max(Start, std::min(Start + Wanted, Latest));
    Head[0] = Start - Next.Start;
    const double *Before = To.slope(Here.Location);
    const double *After = To.slope(Next.Location);
    for (size_t V = 0; V < Width; ++V)
      Head[1 + V] += (Before[V] - After[V]) * Head[0];

    size_t K = Next.First;
    while (K > Begin + 1 && Data.Times[K - 1] > Start)
      --K;
    while (K < Beyond && Data.Times[K] <= Start)
      ++K;
    Moved.Stays[S + 1].Start = Start;
    Moved.Stays[S + 1].First = K;
  }
}

SlopeSweep::SlopeSweep(const DataSet &Data, const ConstantFit &Fit)
    : Data(Data) {
  assert(Fit.Runs.size() == Data.Traces.size() && Data.Width < MostHead);
  for (const Run &R : Fit.Runs)
    Offsets.push_back(Offsets.back() + R.Stays.size());
  Gains.resize((Offsets.back() + Fit.Runs.size() * Data.Width) *
               SweepLayout(Data.Width, Fit.Locations).GainSize);
}

void SlopeSweep::step(const ConstantFit &From, const LocalModel &Model,
                      Damping Damp, std::span<const LinearConstraint> Bounds,
                      ConstantFit &To) {
  assert(From.countStays() == Offsets.back() &&
         To.countStays() == Offsets.back());
  const size_t Width = Data.Width;
  SweepLayout Layout(Width, From.Locations);
  const size_t Slopes = Layout.Linear, Tail = Layout.Tail;
  auto JobOf = [&](size_t R) {
    return RunSweep{Data, From, From.Runs[R], Layout,
                    &Gains[(Offsets[R] + R * Width) * Layout.GainSize]};
  };
  std::array<std::vector<double>, MostTasks> Halves;
  forEachTask(Data, [&](size_t Task, Span Runs) {
    Halves[Task].resize((Tail + 1 + Width) * Tail);
    for (size_t R = Runs.Begin; R < Runs.End; ++R)
      sweepRunBack(JobOf(R), &Model.Lines[Offsets[R] * (Width + 1)], Damp,
                   Halves[Task].data());
  });

  Quadratic Q{State(Slopes * Slopes), State(Slopes)};
  for (const std::vector<double> &Half : Halves)
    for (size_t I = 0; I < Slopes && !Half.empty(); ++I) {
      for (size_t J = 0; J < Slopes; ++J)
        Q.Hessian[I * Slopes + J] += Half[I * Tail + J] + Half[J * Tail + I];
      Q.Target[I] += Half[I * Tail + Slopes] + Half[Slopes * Tail + I];
    }
  // Leaves a slope alone that the samples do not determine.
  constexpr double Ridge = 1e-13;
  for (size_t I = 0; I < Slopes; ++I)
    Q.Ridge.push_back(Ridge * (std::abs(Q.Hessian[I * Slopes + I]) + 1));
  std::vector<LinearConstraint> OnStep(Bounds.begin(), Bounds.end());
  for (LinearConstraint &Row : OnStep)
    for (auto [Column, Coefficient] : Row.Terms) {
      Row.Lower -= Coefficient * From.slope(Column / Width)[Column % Width];
      Row.Upper -= Coefficient * From.slope(Column / Width)[Column % Width];
    }
  State Step = minimizeWithin(std::move(Q), OnStep);

  for (size_t I = 0; I < Slopes; ++I)
    To.Maps[I / Width].Map.B[I % Width] =
        From.slope(I / Width)[I % Width] + Step[I];
  Step.resize(Tail);
  Step[Slopes] = -1;
  forEachTask(Data, [&](size_t, Span Runs) {
    for (size_t R = Runs.Begin; R < Runs.End; ++R)
      sweepRunForward(JobOf(R), Step.data(), To, To.Runs[R]);
  });
}

} // namespace hsynth::identify::constant
