// The best candidate for each number of locations, and the choice among them.

#include "Descent.h"
#include "Grower.h"
#include "Search.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify::constant {
namespace {

struct CurvePoint {
  SizedFit Sized; ///< With the error and the candidate of the largest error.
  Assessment Judged;
  double CalmError = 0; ///< The expected error, raised for chatter.
  double Cost = 0;      ///< What the choice of size minimises.

  size_t size() const { return Sized.Fit.Locations; }
};

class SizeChooser {
public:
  explicit SizeChooser(const LocalSearch &Local)
      : Sizes(Local), Local(Local), Goal(Local.Goal) {}

  /// Makes the choice, and returns the largest size that could still change it.
  size_t choose();
  const CurvePoint &chosen() const { return Points[Result.Chosen]; }
  Sizing conclude();

  Grower Sizes;
  Sizing Result;

private:
  CurvePoint pointOf(const ConstantFit &Fit) const;
  void chooseFreely();
  bool chooseForTarget();

  const LocalSearch &Local;
  const SearchGoal &Goal;
  std::vector<CurvePoint> Points;
};

} // namespace

/// The share of the switches after which the state goes on much as before, as
/// on a curve that is cut into chords.
static double shareOfBends(const ConstantFit &Fit) {
  State Speeds(Fit.Locations);
  for (size_t L = 0; L < Fit.Locations; ++L)
    for (double Slope : Fit.Maps[L].Map.B)
      Speeds[L] = std::max(Speeds[L], std::abs(Slope));
  std::vector<size_t> Counts = Fit.switchesByPair();
  double Bends = 0;
  for (size_t I = 0; I < Counts.size(); ++I) {
    size_t From = I / Fit.Locations, To = I % Fit.Locations;
    if (Fit.turn(From, To) <
        tuning::BendTurn * std::max(Speeds[From], Speeds[To]))
      Bends += Counts[I];
  }
  return Bends / (Fit.countSwitches() + 1);
}

CurvePoint SizeChooser::pointOf(const ConstantFit &Fit) const {
  const DataSet &Data = Local.Data;
  CurvePoint P{{}, Local.assess(Fit)};
  if (Goal.isFree() && Fit.Error <= tuning::NearNoise * Goal.NoisePeak) {
    ConstantFit Squares = Fit;
    descend(Data, Squares, tuning::SquaresDescent);
    connect(Data, Squares);
    P.Sized = assessResiduals(Data, Squares);
  }
  P.Sized.Fit = Fit;
  P.Sized.Error = Fit.Error;
  P.Sized.Largest = variableErrors(Data, Fit);
  P.Sized.SwitchesOften = P.Judged.Chatter > tuning::NotedChatter;
  P.CalmError = P.Judged.Error * std::exp(P.Judged.Chatter);
  P.Cost = approximationCost(Fit, P.CalmError,
                             tuning::ImitationCost * P.Judged.imitation() +
                                 tuning::ExtraStayCost * P.Judged.ExtraStays +
                                 tuning::BendCost * shareOfBends(Fit));
  return P;
}

void SizeChooser::chooseFreely() {
  using namespace tuning;
  std::vector<size_t> Eligible;
  double Floor = Infinity;
  for (size_t I = 0; I < Points.size(); ++I) {
    const CurvePoint &New = Points[I];
    if (!std::ranges::all_of(Eligible, [&](size_t J) {
          return isSignificant(Local.Data, Points[J].Sized, New.Sized.Fit,
                               Points[J].CalmError / New.CalmError);
        }))
      continue;
    Eligible.push_back(I);
    Floor = std::min(Floor, New.CalmError);
  }
  Result.Chosen =
      std::ranges::min(Eligible, {}, [&](size_t I) { return Points[I].Cost; });
  // On a smooth curve the error, or what the noise leaves of it, falls with the
  // square of the locations at most. A steeper drop is structure.
  for (size_t I : Eligible) {
    double Before = chosen().CalmError, After = Points[I].CalmError;
    double Fall = std::pow(1.0 * chosen().size() / Points[I].size(), DropPower);
    // With enough parameters any data leaves only noise.
    bool AtNoise = Points[I].Sized.IsComplete &&
                   After <= MostFlattery * Points[I].Sized.Error + Resolution;
    bool Levels = AtNoise && After <= LevelSlack * Floor &&
                  LevelShare * Floor < Fall * (Before - Floor);
    if (I > Result.Chosen &&
        (Levels || (AtNoise ? 1 : DropAboveNoise) * After < Fall * Before))
      Result.Chosen = I;
  }
  Result.Why = chosen().Judged.IsExact     ? Reason::Exact
               : chosen().Sized.IsComplete ? Reason::Complete
                                           : Reason::Flat;
}

/// Returns whether no larger size could be preferred.
bool SizeChooser::chooseForTarget() {
  auto Reaches = [&](const CurvePoint &P) {
    return P.Sized.Error <= Goal.Target;
  };
  auto Choice = std::ranges::find_if(Points, [&](const CurvePoint &P) {
    return Reaches(P) &&
           (Goal.AllowChatter || P.Judged.Chatter <= tuning::ToleratedChatter);
  });
  bool IsCalm = Choice != Points.end();
  if (!IsCalm)
    Choice = std::ranges::min_element(Points, {}, [&](const CurvePoint &P) {
      return std::max(P.Sized.Error, Goal.Target);
    });
  Result.Chosen = Choice - Points.begin();
  Result.Why = Reaches(*Choice) ? Reason::Reached : Reason::Missed;
  return IsCalm;
}

size_t SizeChooser::choose() {
  Points.clear();
  for (const ConstantFit *Fit : Sizes.frontier())
    Points.push_back(pointOf(*Fit));
  const CurvePoint &Last = Points.back();
  if (Goal.isFree()) {
    chooseFreely();
  } else if (Goal.Target == 0) {
    Result.Chosen = Points.size() - 1;
    Result.Why = Last.Judged.IsExact ? Reason::Exact : Reason::Given;
  } else if (chooseForTarget()) {
    return 0;
  }
  if (Last.Judged.IsExact)
    return 0;
  if (Goal.Locations && Result.Why != Reason::Reached)
    return SIZE_MAX;
  size_t Size = chosen().size();
  if (Result.Why == Reason::Complete && !chosen().Sized.DriftsSomewhere)
    return Size + tuning::Patience;
  size_t Further = Size + std::max(Size / 2, tuning::LookAhead);
  // A curve that has begun to drop is followed down.
  double Error = chosen().Sized.Error;
  if (Last.Sized.Error * std::pow(1.0 * Last.size() / Size, 2) < Error)
    Further = std::max(Further, Last.size() + 1);
  // A large error leaves room for many locations to pay.
  double Room = Size + Error / (2 * tuning::LocationPrice);
  return std::max(Further, std::min<size_t>(Room, tuning::UsualLocations));
}

Sizing SizeChooser::conclude() {
  for (CurvePoint &P : Points) {
    HSYNTH_DEBUG(Size,
                 "{} locations: error {:.4g}, {:.4g} with chatter and "
                 "overfitting, cost {:.4g}{}{}",
                 P.size(), P.Sized.Error, P.CalmError, P.Cost,
                 P.Sized.IsComplete ? ", leaves noise" : "",
                 &P == &chosen() ? ", chosen" : "");
    Result.Curve.push_back(std::move(P.Sized));
  }
  return std::move(Result);
}

Sizing traceCurve(const LocalSearch &Local, const ConstantFit *Hint,
                  const std::function<void(double, size_t)> &Report) {
  const SearchGoal &Goal = Local.Goal;
  size_t Most = std::min({Goal.Locations.value_or(SIZE_MAX),
                          tuning::MostConstantLocations,
                          tuning::MostSlopes / Local.Data.Width});
  if (Goal.Transitions == 0 || Goal.Switches == 0)
    Most = std::min(Most, Local.Data.Traces.size());

  SizeChooser Choice(Local);
  size_t &Tried = Choice.Result.Tried;
  const Reason &Why = Choice.Result.Why;
  for (size_t Last; Tried < (Last = std::min(Most, Choice.choose()));) {
    size_t Next = Tried + std::max<size_t>(Tried * tuning::SizeStep, 1);
    Tried = std::min(Most, Next);
    Report(1.0 * Tried / std::max(Tried, Last), Tried);
    bool Final = Goal.Locations && Tried == Most;
    bool Fits = Final && Hint && Hint->Locations <= Most;
    Choice.Sizes.grow(Tried, Final, Fits ? Hint : nullptr);
  }
  HSYNTH_DEBUG(Size, "growth stops at {} locations: {}", Tried,
               Tried == Most ? "the limit" : "more would not be chosen");
  if (Why == Reason::Flat || Why == Reason::Complete) {
    Tried = Choice.Sizes.leap(Tried, Most).value_or(Tried);
    Choice.choose();
  }
  if (size_t Size = Choice.chosen().size(); Why != Reason::Given) {
    Choice.Sizes.shrink(Size + tuning::LookAhead, Size - 1);
    Choice.choose();
  }
  if (size_t Size = Choice.chosen().size();
      !Goal.Locations && Size > 1 && Why != Reason::Exact) {
    Choice.Sizes.grow(Size, /*Thorough=*/true);
    Choice.choose();
  }
  return Choice.conclude();
}

} // namespace hsynth::identify::constant
