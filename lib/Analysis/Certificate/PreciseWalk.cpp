#include "PreciseWalk.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Support/Diagnostic.h"

#include <cmath>

namespace hsynth {

/// How much too fast the shadow's clock runs. More makes a certificate safer
/// from a checker's errors, and its epsilon larger.
static constexpr double AffineHaste = 1e-12, PolynomialHaste = 1e-10;
/// The shadow is compared at least once in this many samples.
static constexpr size_t SamplesPerStretch = 32;

/// The typical size of each state. No sample shows that of a hidden one, so it
/// gets the size at which it moves the others as fast as they move it; or, if
/// that goes one way only, at which this takes \p Duration.
static State unitsOf(const Module &M, double Duration) {
  constexpr int Rounds = 100;
  State Units;
  if (!M.Traces.empty())
    Units = variableScales(M.Traces, /*ByRange=*/true);
  Units.resize(M.Model->countStates(), 1);
  for (int Round = 0; Round < Rounds; ++Round) {
    for (size_t H = M.Variables.size(); H < Units.size(); ++H) {
      double In = 0, Out = 0;
      for (const Location &L : M.Model->Locations)
        for (size_t V = 0; V < L.Flow.A.size(); ++V)
          if (V != H) {
            In = std::max(In, std::abs(L.Flow.A[H][V]) * Units[V]);
            Out = std::max(Out, std::abs(L.Flow.A[V][H]) / Units[V]);
          }
      double Unit = Out == 0  ? In * Duration
                    : In == 0 ? 1 / (Out * Duration)
                              : std::sqrt(In) / std::sqrt(Out);
      if (std::isnormal(Unit))
        Units[H] = Unit;
    }
  }
  return Units;
}

WalkSetting::WalkSetting(const Module &M)
    : Model(*M.Model), Index(Model), IsCurved(!Model.hasConstantFlows()) {
  for (const Transition &T : Model.Transitions)
    IsCurved |= T.Reset && !T.Reset->Terms.empty();
  if (!IsCurved)
    return;
  double Longest = 0;
  for (const Execution &Run : Model.Executions)
    Longest = std::max(Longest, Run.Steps.back().Until - Run.Start);
  State Units = unitsOf(M, Longest);
  for (const Location &L : Model.Locations)
    Rates.push_back(growthRate(L.Flow.A, Units, Longest));
}

PreciseWalk::PreciseWalk(const WalkSetting &Setting, Shadowing How)
    : Drift(Setting.Model.countStates()), Setting(Setting),
      How(Setting.IsCurved ? How : Shadowing::None) {
  if (this->How == Shadowing::Integration)
    Flows = integratorsOf(Setting.Model);
}

void PreciseWalk::start(const Execution &Run, const InputSignals &Signals) {
  Inputs = &Signals;
  Time = Run.Start;
  Shadow = Run.Initial;
  Now.assign(Shadow.size(), {});
  for (size_t V = 0; V < Now.size(); ++V)
    Now[V].Origin = Run.Initial[V];
}

State PreciseWalk::point(Side Of) const {
  State X;
  X.reserve(Now.size());
  for (const RunningValue &Value : Now)
    X.push_back(static_cast<double>(Value.value()));
  return Inputs->count() ? Inputs->pointAt(X, Time, Of) : X;
}

double PreciseWalk::endOfStretch(double Until) const {
  std::span<const double> Times = Inputs->times();
  if (Times.empty())
    return Until;
  size_t Piece = Inputs->pieceAt(Time), End = Piece + 1;
  auto Continues = [&] {
    auto IsLevel = [](double Slope) { return Slope == 0; };
    return std::ranges::equal(Inputs->values(End), Inputs->values(Piece)) &&
           std::ranges::all_of(Inputs->slopes(End), IsLevel) &&
           std::ranges::all_of(Inputs->slopes(Piece), IsLevel);
  };
  while (End < Times.size() && End < Piece + SamplesPerStretch &&
         Times[End] < Until && Continues())
    ++End;
  return End < Times.size() ? std::min(Until, Times[End]) : Until;
}

void PreciseWalk::moveShadow(uint32_t Location, double Until) {
  const AffineMap &Flow = Setting.Model.Locations[Location].Flow;
  if (How == Shadowing::None)
    return;
  if (How == Shadowing::Rounding) {
    Shadow = evolve(Flow, Shadow, Until - Time);
  } else {
    double Haste = Flow.Terms.empty() ? AffineHaste : PolynomialHaste;
    Shadow = Inputs->pointAt(Shadow, Time);
    if (!Flows[Location].advance(Shadow, Inputs->slopes(Inputs->pieceAt(Time)),
                                 (Until - Time) * (1 + Haste)))
      fail("the model's state overflows, so it cannot be certified");
    Shadow.resize(Now.size());
  }
  for (size_t V = 0; V < Now.size(); ++V)
    Drift[V] = std::max(
        static_cast<double>(std::abs(Now[V].value() - Shadow[V])), Drift[V]);
}

void PreciseWalk::passTo(const Step &S) {
  moveShadow(S.Location, S.Until);
  Time = S.Until;
}

void PreciseWalk::stay(const Step &S, const StretchVisitor &OnStretch,
                       const Curve::CellVisitor &OnCell) {
  const AffineMap &Flow = Setting.Model.Locations[S.Location].Flow;
  if (Flow.A.empty()) {
    for (size_t V = 0; V < Now.size(); ++V)
      Now[V].advance(Flow.B[V], static_cast<long double>(S.Until) - Time);
    return passTo(S);
  }
  do {
    double Until = endOfStretch(S.Until);
    State Driving = Inputs->pointAt({}, Time);
    PreciseState Start;
    Start.reserve(Now.size() + Driving.size());
    for (const RunningValue &X : Now)
      Start.push_back(X.value());
    Start.insert(Start.end(), Driving.begin(), Driving.end());
    long double Duration = static_cast<long double>(Until) - Time;
    Curve Path(Flow, Setting.Rates[S.Location], std::move(Start),
               Inputs->slopes(Inputs->pieceAt(Time)), Duration, OnCell);
    if (OnStretch)
      OnStretch(Path, Time, Until);
    const PreciseState &End = Path.at(Duration);
    for (size_t V = 0; V < Now.size(); ++V) {
      Now[V].set(End[V]);
      Now[V].Error = 0;
    }
    moveShadow(S.Location, Until);
    Time = Until;
  } while (Time < S.Until);
}

void PreciseWalk::take(const Transition &Edge) {
  if (!Edge.Reset)
    return;
  State Driving = Inputs->pointAt({}, Time);
  for (size_t U = 0; U < Driving.size(); ++U) {
    // Filling in an empty cell and interpolating take a dozen roundings, of
    // numbers up to twice the input's magnitude.
    const InputSignal &Signal = Setting.Model.Inputs[U];
    double Size = std::max(std::abs(Signal.Lower), std::abs(Signal.Upper));
    Now.push_back({0, Driving[U],
                   Signal.Hold == InputHold::Step ? 0 : 32 * Roundoff * Size});
  }
  Now = afterReset(*Edge.Reset, Now);
  if (How != Shadowing::None)
    Shadow = applyMap(*Edge.Reset, Inputs->pointAt(Shadow, Time));
}

} // namespace hsynth
