// Local changes to the sequence of stays.
//
// The labelling misses stays that are short or near the end of a trace, and
// invents some. Each change that the errors suggest is judged by fitting the
// stay and its neighbours again, with and without it.

#include "hsynth/Identify/Fit.h"
#include "hsynth/Identify/InsertionGradient.h"
#include "hsynth/Identify/RiccatiSweep.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::identify {
namespace {

class Repairer {
public:
  Repairer(const DataSet &Data, const Candidate &D, const Objective &Goal,
           const Freedom &May)
      : Data(Data), E(Data, D.Maps, /*Free=*/false), Goal(Goal),
        Locations(D.Locations), Penalty(penaltyOf(Data)), Uses(D.transitions()),
        MayAddTransitions(May.Transitions == SIZE_MAX) {
    this->Goal.Iterations = tuning::RepairSteps;
    this->Goal.Tolerance = tuning::RoughGain;
    Errors Found = errorsOf(Data, D);
    for (size_t V = 0; V < Data.Variables; ++V) {
      double Weight = std::pow(Goal.Weights[V], 2) / Data.size();
      Usual += Weight * Found.Squares[V];
      UsualDrift +=
          Weight * std::max(Found.Squares[V] - Found.Roughness[V], 0.0);
    }
  }

  bool repair(Run &R) const;

private:
  size_t usesOf(const Run &Window, size_t S) const;
  double tollOf(const Run &Window) const;
  bool resembles(const Run &Window, size_t S, uint32_t Location) const;
  std::optional<Run> withUsualResets(Run Window) const;
  double mirrorOf(const Run &Window, size_t S) const;
  void proposeShift(const Run &Window, size_t S, double Shift,
                    std::vector<Run> &Into) const;
  void proposeJumps(const Run &Window, size_t S, std::span<const double> Misses,
                    std::vector<Run> &Into) const;
  void proposeAtEnds(const Run &Window, size_t S, std::vector<Run> &Into) const;
  std::vector<Run> proposals(const Run &Window, size_t S) const;

  const DataSet &Data;
  PreparedMaps E;
  Objective Goal;
  size_t Locations;
  double Penalty;
  /// The average cost of a sample, and the part of it that is not noise.
  double Usual = 0, UsualDrift = 0;
  std::map<TransitionKey, size_t> Uses;
  bool MayAddTransitions;
};

} // namespace

/// How often the candidate takes the transition that leads to stay \p S.
size_t Repairer::usesOf(const Run &Window, size_t S) const {
  const Stay &Here = Window.Stays[S];
  auto It = Uses.find({Window.Stays[S - 1].Location, Here.Location, Here.Via});
  return It == Uses.end() ? 0 : It->second;
}

/// Stays cost the penalty, and more if their transition is rare.
double Repairer::tollOf(const Run &Window) const {
  double Toll = 0;
  for (size_t S = 1; S < Window.Stays.size(); ++S) {
    size_t Count = usesOf(Window, S);
    if (Count == 0 && !MayAddTransitions)
      return Infinity;
    Toll += Penalty * (1 + (Count == 0 ? tuning::NewTransitionToll
                                       : tuning::RareTransitionToll / Count));
  }
  return Toll;
}

/// Whether the samples of stay \p S could as well belong to \p Location.
bool Repairer::resembles(const Run &Window, size_t S, uint32_t Location) const {
  const Stay &Here = Window.Stays[S];
  double Duration = Window.endOf(Data, S) - Here.Start, Distance = 0;
  for (size_t V = 0; V < Data.States; ++V) {
    double Turn = E.Maps[Location].apply(V, Here.Entry.data()) -
                  E.Maps[Here.Location].apply(V, Here.Entry.data());
    Distance += std::pow(Turn * Duration * Goal.Weights[V], 2);
  }
  return Distance * Window.samplesOf(S).size() <
         tuning::ResemblingPenalties * Penalty;
}

/// \p Window with a stay in \p Location from \p From to \p To, within stay S.
static Run withInserted(const PreparedMaps &E, Run Window, size_t S,
                        const Insertion &H) {
  const DataSet &Data = E.Data;
  Stay Host = Window.Stays[S];
  Span Own = Window.samplesOf(S);
  auto StayFrom = [&](double Time, uint32_t Location) {
    return Stay{Location, NoIndex, Data.firstFrom(Time, Own), Time,
                E.stateOf(Host, Time - Host.Start)};
  };
  std::vector<Stay> Added;
  if (H.From > Host.Start)
    Added.push_back(StayFrom(H.From, H.Location));
  else
    Window.Stays[S].Location = H.Location;
  if (H.To < Window.endOf(Data, S))
    Added.push_back(StayFrom(H.To, Host.Location));
  // Before a stay at the start of a window, the state was different.
  if (S == 0 && H.From <= Host.Start && !Added.empty()) {
    Stay Back = Added[0];
    Back.Location = H.Location;
    Window.Stays[0].Entry = E.stateOf(Back, Host.Start - Back.Start);
  }
  Window.Stays.insert(Window.Stays.begin() + S + 1, Added.begin(), Added.end());
  return Window;
}

/// \p Window with the most used transition between each two of its locations.
/// Nothing if it has those already.
std::optional<Run> Repairer::withUsualResets(Run Window) const {
  bool Changed = false;
  for (size_t S = 1; S < Window.Stays.size(); ++S) {
    Stay &Here = Window.Stays[S];
    uint32_t Source = Window.Stays[S - 1].Location;
    auto Common = Uses.end();
    for (auto It = Uses.lower_bound({Source, Here.Location, NoIndex});
         It != Uses.lower_bound({Source, Here.Location + 1, NoIndex}); ++It)
      if (Common == Uses.end() || It->second > Common->second)
        Common = It;
    // A reset needs a sample on each side.
    if (Common == Uses.end() || std::get<2>(Common->first) == Here.Via ||
        Here.First <= Window.Range.Begin || Here.First >= Window.Range.End)
      continue;
    Here.Via = std::get<2>(Common->first);
    Changed = true;
  }
  return Changed ? std::optional(std::move(Window)) : std::nullopt;
}

/// Near a state where two flows agree, a switch before it has much the same
/// effect as one after it. Returns the way from the start of stay \p S to that
/// other time, or zero.
double Repairer::mirrorOf(const Run &Window, size_t S) const {
  const Stay &Here = Window.Stays[S];
  const ParametricMap &Before = E.Maps[Window.Stays[S - 1].Location];
  const ParametricMap &After = E.Maps[Here.Location];
  State Swerve = swerveOf(E, Window.Stays[S - 1].Location, Here, Here.Entry);
  double Drifts = 0, Swerves = 0, Both = 0;
  for (size_t V = 0; V < Data.States; ++V) {
    double Weight = Goal.Weights[V] * Goal.Weights[V];
    double Drift =
        Before.apply(V, Here.Entry.data()) - After.apply(V, Here.Entry.data());
    Drifts += Weight * Drift * Drift;
    Swerves += Weight * Swerve[V] * Swerve[V];
    Both += Weight * Drift * Swerve[V];
  }
  return Both * Both > tuning::MirrorAlignment * Drifts * Swerves
             ? -2 * Both / Swerves
             : 0;
}

/// Starts stay \p S later by \p Shift, if there is room.
void Repairer::proposeShift(const Run &Window, size_t S, double Shift,
                            std::vector<Run> &Into) const {
  const Stay &Before = Window.Stays[S - 1], &Here = Window.Stays[S];
  double Time = Here.Start + Shift;
  if (Shift == 0 || E.isFenced(Here) || Time <= Before.Start ||
      Time >= Window.endOf(Data, S))
    return;
  Stay &Moved = Into.emplace_back(Window).Stays[S];
  Moved.Start = Time;
  Moved.First = Data.firstFrom(Time, {Before.First, Window.samplesOf(S).End});
  Moved.Entry = E.enter(Moved, E.stateOf(Before, Time - Before.Start));
}

/// A jump too small to be seen in the data still makes a step in the misses.
void Repairer::proposeJumps(const Run &Window, size_t S,
                            std::span<const double> Misses,
                            std::vector<Run> &Into) const {
  const Stay &Here = Window.Stays[S];
  size_t N = Data.Variables, Count = Misses.size() / N;
  for (auto [Key, Times] : Uses) {
    auto [Source, Target, Via] = Key;
    if (Source != Here.Location || Via == NoIndex)
      continue;
    size_t Best = 0;
    double Most = 0;
    for (size_t I = 1; I < Count; ++I) {
      const double *X = Data.at(Here.First + I - 1);
      double Gain = 0;
      for (size_t V = 0; V < N; ++V) {
        double Jump = (E.Maps[Via].apply(V, X) - X[V]) * Goal.Weights[V];
        Gain +=
            Jump * (2 * (Misses[I * N + V] - Misses[(I - 1) * N + V]) - Jump);
      }
      if (Gain > Most) {
        Most = Gain;
        Best = Here.First + I;
      }
    }
    if (Best == 0)
      continue;
    double Time = Data.Times[Best] - Data.step(Best - 1) / 2;
    Stay Added{Target, Via, Best, Time};
    Added.Entry = E.enter(Added, E.stateOf(Here, Time - Here.Start));
    Run &Trial = Into.emplace_back(Window);
    Trial.Stays.insert(Trial.Stays.begin() + S + 1, std::move(Added));
  }
}

/// With hidden states, labels are blind near the ends of a trace, and a switch
/// there hardly shows in the gradient. So each known transition is tried.
void Repairer::proposeAtEnds(const Run &Window, size_t S,
                             std::vector<Run> &Into) const {
  const Stay &Here = Window.Stays[S];
  Span Own = Window.samplesOf(S),
       Whole = Data.Traces[Data.traceOf(Window.Range.Begin)];
  auto Split = [&](size_t First, uint32_t Before, uint32_t After, int32_t Via) {
    Stay Added{After, Via, First, Data.Times[First] - Data.step(First - 1) / 2};
    Added.Entry = E.stateOf(Here, Added.Start - Here.Start);
    if (Before == Here.Location)
      Added.Entry = E.enter(Added, Added.Entry);
    Run &Trial = Into.emplace_back(Window);
    Trial.Stays[S].Location = Before;
    Trial.Stays.insert(Trial.Stays.begin() + S + 1, std::move(Added));
  };
  for (auto [Key, Times] : Uses) {
    auto [Source, Target, Via] = Key;
    if (Via != NoIndex && E.Maps[Via].Kind == MapKind::Reset)
      continue;
    for (size_t Steps = 1; Steps < Own.size() && 2.0 * Steps <= Data.Smear + 1;
         Steps *= 2) {
      if (Source == Here.Location && Own.End == Whole.End)
        Split(Own.End - Steps, Source, Target, Via);
      if (Target == Here.Location && Via != NoIndex && S == 0 &&
          Own.Begin == Whole.Begin)
        Split(Own.Begin + Steps, Source, Target, Via);
    }
  }
}

std::vector<Run> Repairer::proposals(const Run &Window, size_t S) const {
  std::vector<Run> Result;
  const Stay &Here = Window.Stays[S];
  double Start = Here.Start, End = Window.endOf(Data, S);
  double Cost = 0, Drift = 0;
  Trajectory Path;
  std::vector<double> Misses;
  E.followErrors(Window, S, Path, [&](size_t K, size_t V, double Error) {
    Misses.push_back(-Error * Goal.Weights[V]);
    Cost += Misses.back() * Misses.back();
    if (K > Here.First)
      Drift += Misses.back() * Misses[Misses.size() - 1 - Data.Variables];
  });
  double Count = Window.samplesOf(S).size();
  bool FitsBadly =
      Cost > tuning::BadFit * Usual * Count + Penalty ||
      Drift > tuning::BadFit * UsualDrift * Count +
                  tuning::DriftPenalty * Penalty +
                  tuning::BadFit * Usual * std::sqrt(Count / Data.Variables);
  bool HasNext = S + 1 < Window.Stays.size();
  for (uint32_t L = 0; L < Locations; ++L) {
    if (L == Here.Location)
      continue;
    if (FitsBadly || resembles(Window, S, L))
      Result.push_back(withInserted(E, Window, S, {L, Start, End}));
    // A short stay may hide in a switch.
    if (FitsBadly && HasNext && L != Window.Stays[S + 1].Location)
      Result.push_back(withInserted(
          E, Window, S,
          {L, End - std::min(tuning::HiddenStay, (End - Start) / 2), End}));
  }
  for (double Shift : tuning::RepairShifts) {
    if (FitsBadly && HasNext)
      proposeShift(Window, S + 1, -Shift, Result);
    if (FitsBadly && S > 0)
      proposeShift(Window, S, Shift, Result);
  }
  if (S > 0)
    proposeShift(Window, S, mirrorOf(Window, S), Result);
  for (const Insertion &H : insertionsInto(E, Window, S, Misses, Goal.Weights,
                                           tuning::InsertionPenalty * Penalty))
    Result.push_back(withInserted(E, Window, S, H));
  if (FitsBadly) {
    proposeJumps(Window, S, Misses, Result);
    proposeAtEnds(Window, S, Result);
    for (const Insertion &H : grazingsOf(E, Window, S, Goal.Weights))
      Result.push_back(withInserted(E, Window, S, H));
  }
  // A rare reset may stand for a plain switch, to any location.
  if (S > 0 && Here.Via != NoIndex && usesOf(Window, S) <= tuning::RareUses) {
    for (uint32_t L = 0; L < Locations; ++L) {
      Stay &Plain = Result.emplace_back(Window).Stays[S];
      const Stay &Before = Window.Stays[S - 1];
      Plain = {L, NoIndex, Here.First, Start,
               E.stateOf(Before, Start - Before.Start)};
    }
  }
  for (Run &Trial : Result)
    Trial.join();
  for (size_t I = 0, Count = Result.size(); I <= Count; ++I)
    if (auto Plainer = withUsualResets(I < Count ? Result[I] : Window))
      Result.push_back(std::move(*Plainer));
  return Result;
}

/// Whether \p Trial puts a stay before those of \p Window at the start of a
/// trace, and the fit has shrunk it to nothing.
static bool beginsInVain(const Run &Trial, const Run &Window) {
  return Trial.Stays.size() > Window.Stays.size() &&
         Trial.Stays[1].Start < tuning::VainStay;
}

bool Repairer::repair(Run &R) const {
  std::vector<Stay> Done;
  std::vector<Stay> &Stays = R.Stays;
  bool Changed = false;
  size_t Copied = 0;
  for (size_t S = 0; S < Stays.size(); ++S) {
    size_t First = std::max(S, size_t{1}) - 1;
    size_t Last = std::min(S + 1, Stays.size() - 1);
    while (Last + 1 < Stays.size() && R.samplesOf(Last).size() == 0)
      ++Last;
    Run Window{{Stays[First].First, R.samplesOf(Last).End},
               {Stays.begin() + First, Stays.begin() + Last + 1}};
    if (First < Copied || Window.Range.size() == 0)
      continue;
    std::vector<Run> Trials = proposals(Window, S - First);
    if (Trials.empty())
      continue;
    // A trial that only converges to the same execution is no change.
    double Cost = fitRun(E, Window, Goal);
    double Least = Cost + tollOf(Window) -
                   std::min(tuning::SameCostShare * Cost + tuning::SameCost,
                            tuning::MostSameCost);
    const Run *Best = nullptr;
    for (Run &Trial : Trials) {
      double Toll = tollOf(Trial);
      if (Toll >= Least)
        continue;
      if (double Total = Toll + fitRun(E, Trial, Goal);
          Total < Least && !beginsInVain(Trial, Window)) {
        Least = Total;
        Best = &Trial;
      }
    }
    if (!Best)
      continue;
    // The window's last stay goes back in place, to be part of the next one.
    Done.insert(Done.end(), Stays.begin() + Copied, Stays.begin() + First);
    Done.insert(Done.end(), Best->Stays.begin(), Best->Stays.end() - 1);
    Stays[Last] = Best->Stays.back();
    Copied = S = Last;
    Changed = true;
  }
  Done.insert(Done.end(), Stays.begin() + Copied, Stays.end());
  Stays = std::move(Done);
  return Changed;
}

bool repairStays(const DataSet &Data, Candidate &D, const Objective &Goal,
                 const Freedom &May) {
  Repairer Mender(Data, D, Goal, May);
  std::vector<char> Changed(D.Runs.size());
  parallelFor(D.Runs.size(),
              [&](size_t R) { Changed[R] = Mender.repair(D.Runs[R]); });
  return std::ranges::count(Changed, 1) > 0;
}

} // namespace hsynth::identify
