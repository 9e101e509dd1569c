// Local changes to the sequence of stays.
//
// The labelling misses stays that are short or near the end of a trace, and
// invents some. Each change that the errors suggest is judged by fitting the
// stay and its neighbours again, with and without it.

#include "Develop.h"
#include "Hunches.h"

#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::dynamics {
namespace {

class Repairer {
public:
  Repairer(const Samples &Data, const Draft &D, const Objective &Goal,
           const Freedom &May)
      : Data(Data), E(Data, D.Laws, /*Free=*/false), Goal(Goal),
        Locations(D.Locations), Penalty(penaltyOf(Data)), Uses(D.transitions()),
        MayAddTransitions(May.Transitions == SIZE_MAX) {
    this->Goal.Iterations = 5;
    this->Goal.Tolerance = 1e-2;
    Errors Found = errorsOf(Data, D);
    for (size_t V = 0; V < Data.Variables; ++V)
      Usual += Found.Squares[V] * std::pow(Goal.Weights[V], 2) / Data.size();
  }

  bool repair(Run &R) const;

private:
  double tollOf(const Run &Window) const;
  bool resembles(const Run &Window, size_t S, uint32_t Location) const;
  std::vector<Run> proposals(const Run &Window, size_t S) const;

  const Samples &Data;
  Engine E;
  Objective Goal;
  size_t Locations;
  double Penalty, Usual = 0; ///< Usual is the average cost of a sample.
  std::map<TransitionKey, size_t> Uses;
  bool MayAddTransitions;
};

} // namespace

/// Stays cost the penalty, and more if their transition is rare.
double Repairer::tollOf(const Run &Window) const {
  double Toll = 0;
  for (size_t S = 1; S < Window.Stays.size(); ++S) {
    const Stay &Here = Window.Stays[S];
    auto It =
        Uses.find({Window.Stays[S - 1].Location, Here.Location, Here.Via});
    if (It == Uses.end() && !MayAddTransitions)
      return Infinity;
    Toll += Penalty * (1 + (It == Uses.end() ? 2 : 1.5 / It->second));
  }
  return Toll;
}

/// Whether the samples of stay \p S could as well belong to \p Location.
bool Repairer::resembles(const Run &Window, size_t S, uint32_t Location) const {
  const Stay &Here = Window.Stays[S];
  double Duration = Window.endOf(Data, S) - Here.Start, Distance = 0;
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Turn = E.Laws[Location].apply(V, Here.Entry.data()) -
                  E.Laws[Here.Location].apply(V, Here.Entry.data());
    Distance += std::pow(Turn * Duration * Goal.Weights[V], 2);
  }
  return Distance * Window.samplesOf(S).size() < 200 * Penalty;
}

/// \p Window with a stay in \p Location from \p From to \p To, within stay S.
static Run withInserted(const Engine &E, Run Window, size_t S, const Hunch &H) {
  const Samples &Data = E.Data;
  Stay Host = Window.Stays[S];
  Span Own = Window.samplesOf(S);
  auto StayFrom = [&](double Time, uint32_t Location) {
    auto First = std::lower_bound(Data.Times.begin() + Own.Begin,
                                  Data.Times.begin() + Own.End, Time);
    return Stay{Location, NoIndex, size_t(First - Data.Times.begin()), Time,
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

std::vector<Run> Repairer::proposals(const Run &Window, size_t S) const {
  std::vector<Run> Result;
  const Stay &Here = Window.Stays[S];
  double Start = Here.Start, End = Window.endOf(Data, S);
  double Cost = 0;
  Trajectory Path;
  std::vector<double> Misses;
  E.follow(Window, S, Path, [&](size_t K, const double *X) {
    for (size_t V = 0; V < Data.Variables; ++V) {
      Misses.push_back((Data.at(K)[V] - X[V]) * Goal.Weights[V]);
      Cost += Misses.back() * Misses.back();
    }
  });
  bool FitsBadly = Cost > 2 * Usual * Window.samplesOf(S).size() + Penalty;
  bool HasNext = S + 1 < Window.Stays.size();
  for (uint32_t L = 0; L < Locations; ++L) {
    if (L == Here.Location)
      continue;
    if (FitsBadly || resembles(Window, S, L))
      Result.push_back(withInserted(E, Window, S, {L, Start, End}));
    // A short stay may hide in a switch.
    if (FitsBadly && HasNext && L != Window.Stays[S + 1].Location)
      Result.push_back(withInserted(
          E, Window, S, {L, End - std::min(0.1, (End - Start) / 2), End}));
  }
  // Where two flows nearly agree, more than one switching time suits them.
  for (double Shift : {0.7, 2.0}) {
    if (!FitsBadly || 2 * Shift > End - Start)
      break;
    if (HasNext && Window.Stays[S + 1].Via == NoIndex)
      Result.push_back(withInserted(
          E, Window, S, {Window.Stays[S + 1].Location, End - Shift, End}));
    if (S > 0 && Here.Via == NoIndex)
      Result.push_back(withInserted(
          E, Window, S, {Window.Stays[S - 1].Location, Start, Start + Shift}));
  }
  for (const Hunch &H :
       hunchesAbout(E, Window, S, Misses, Goal.Weights, Penalty / 2))
    Result.push_back(withInserted(E, Window, S, H));
  return Result;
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
    double Least = fitRun(E, Window, Goal) + tollOf(Window);
    const Run *Best = nullptr;
    for (Run &Trial : Trials) {
      Trial.join();
      double Toll = tollOf(Trial);
      if (Toll >= Least)
        continue;
      if (double Cost = Toll + fitRun(E, Trial, Goal); Cost < Least) {
        Least = Cost;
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

bool repairStays(const Samples &Data, Draft &D, const Objective &Goal,
                 const Freedom &May) {
  Repairer Mender(Data, D, Goal, May);
  std::vector<char> Changed(D.Runs.size());
  parallelFor(D.Runs.size(),
              [&](size_t R) { Changed[R] = Mender.repair(D.Runs[R]); });
  return std::ranges::count(Changed, 1) > 0;
}

} // namespace hsynth::dynamics
