#include "FlowClass.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <cmath>
#include <numeric>

namespace hsynth::identify {

size_t FlowClass::countHidden() const {
  return std::reduce(Hidden.begin(), Hidden.end());
}

std::string FlowClass::describe() const {
  std::string Text = HasHinges     ? "affine flows joined by hinges"
                     : Degree == 0 ? "constant flows"
                     : Degree == 1 ? "affine flows"
                                   : fmt::format("flows of degree {}", Degree);
  return countHidden() == 0
             ? Text
             : Text + " with " + countOf(countHidden(), "hidden state");
}

size_t countMonomials(size_t Columns, size_t Degree) {
  double All = 1;
  for (size_t K = 1; K <= Degree; ++K)
    All = All * (Columns + K) / K;
  return Degree < 2 ? 0 : std::llround(std::min(All, 1e15)) - Columns - 1;
}

/// The powers of a column with two values are affine in it.
static bool hasTwoValues(const DataSet &Data, size_t Column) {
  std::optional<double> Other;
  for (size_t K = 0; K < Data.size(); ++K) {
    double Value = Data.at(K)[Column];
    if (Value == Data.at(0)[Column])
      continue;
    if (Value != Other.value_or(Value))
      return false;
    Other = Value;
  }
  return true;
}

static std::vector<std::vector<uint32_t>> monomialsOf(const DataSet &Data,
                                                      size_t Degree) {
  std::vector<std::vector<uint32_t>> All,
      Last{std::vector<uint32_t>(Data.Width)};
  std::vector<bool> IsBinary;
  for (size_t J = 0; J < Data.Width && Degree > 1; ++J)
    IsBinary.push_back(hasTwoValues(Data, J));
  for (size_t Reached = 1; Reached <= Degree && Degree > 1; ++Reached) {
    std::vector<std::vector<uint32_t>> Next;
    for (const std::vector<uint32_t> &Powers : Last) {
      // Factors are added in falling order, so that each product comes once.
      for (size_t J = 0; J < Data.Width; ++J) {
        if (Powers[J] == 0 || !IsBinary[J])
          ++Next.emplace_back(Powers)[J];
        if (Powers[J] > 0)
          break;
      }
    }
    Last = std::move(Next);
    if (Reached > 1)
      All.insert(All.end(), Last.begin(), Last.end());
  }
  return All;
}

ClassData::ClassData(const DataSet &Measured, const FlowClass &Class,
                     const ClassData *Like)
    : Data(Measured) {
  if (Class.countHidden() > 0)
    addHiddenStates(Measured, Class.Hidden, Like);
  Data.Monomials =
      Like ? Like->Data.Monomials : monomialsOf(Data, Class.Degree);
  for (size_t T = 0; Filtered && T < Data.Monomials.size(); ++T) {
    std::vector<uint32_t> &Powers = Filtered->Monomials.emplace_back();
    for (size_t Column : Columns)
      Powers.push_back(Data.Monomials[T][Column]);
  }
}

void ClassData::addHiddenStates(const DataSet &Measured,
                                std::span<const size_t> Counts,
                                const ClassData *Like) {
  size_t N = Measured.Variables,
         Added = std::reduce(Counts.begin(), Counts.end());
  Smooth = Like ? Like->Smooth : chooseFilter(Measured, Counts);
  Data.Smear = 2 * Smooth.reach() + 1;
  Data.States += Added;
  Data.Width += Added;
  Data.Centres.insert(Data.Centres.begin() + N, Added, 0);
  Data.Ranges.insert(Data.Ranges.begin() + N, Added, 0);
  Matrix Signals(Data.Width);
  State Noise;
  for (size_t V = 0; V < N; ++V) {
    Signals[V] = Smooth.apply(Measured, V, 0);
    size_t Parent = V;
    double Scale = 1;
    for (size_t Order = 1; Order <= Counts[V]; ++Order) {
      size_t Column = N + Data.Hidden.size();
      State &Own = Signals[Column] = Smooth.apply(Measured, V, Order);
      double Spread =
          Like ? Like->Data.Hidden[Data.Hidden.size()].Rate * Scale
               : 2 * Smooth.amplitudeOf(Measured, Own) + Resolution * Scale;
      for (double &Value : Own)
        Value /= Spread;
      Data.Hidden.push_back({Parent, Spread / Scale});
      Data.Ranges[Column] =
          Data.Ranges[Parent] * Spread / Scale / Data.TimeUnit;
      std::tie(Parent, Scale) = std::pair(Column, Spread);
    }
    Columns.push_back(Parent);
    // Errors that neighbours share weigh as much as fewer, larger ones.
    Noise.push_back(Measured.Noise[V] * Smooth.gain(Counts[V]) / Scale *
                    std::sqrt(Smooth.HalfWidth));
  }
  for (size_t J = N; J < Measured.Width; ++J)
    Signals[J + Added] = Smooth.apply(Measured, J, 0);
  for (size_t J = 0; J < Data.Width; ++J)
    if (std::ranges::count(Columns, J) == 0)
      Columns.push_back(J);

  DataSet &Labels = Filtered.emplace(Measured);
  Labels.Width = Data.Width;
  Labels.Holds.assign(Data.Width - N, InputHold::Linear);
  Labels.Noise = Noise;
  Labels.IsBlind = Smooth.blindSamples(Measured);
  Labels.Values.clear();
  Labels.Centres.clear();
  for (size_t Column : Columns)
    Labels.Centres.push_back(Data.Centres[Column]);
  Data.Values.clear();
  for (size_t K = 0; K < Data.size(); ++K) {
    for (size_t J = 0; J < Data.Width; ++J) {
      Labels.Values.push_back(Signals[Columns[J]][K]);
      Data.Values.push_back(J < N             ? Measured.at(K)[J]
                            : J < Data.States ? Signals[J][K]
                                              : Measured.at(K)[J - Added]);
    }
  }
  HSYNTH_DEBUG(Data, "derivatives from {} averages of {} steps, noise {:.2g}",
               Smooth.Passes, 2 * Smooth.HalfWidth, std::ranges::max(Noise));
}

Candidate ClassData::lift(Candidate Labelled) const {
  for (size_t L = 0; Filtered && L < Labelled.Maps.size(); ++L) {
    const ParametricMap &Short = Labelled.Maps[L];
    ParametricMap Flow = ParametricMap::neutral(Data, MapKind::Flow);
    for (size_t V = 0; V < Data.Variables; ++V) {
      for (size_t J = 0; J < Flow.columns(); ++J) {
        size_t Column = J < Data.Width ? Columns[J] : J;
        Flow.entry(Columns[V], Column) = Short.entry(V, J);
        Flow.setFree(Columns[V], Column, Short.isFree(V, J));
      }
    }
    Labelled.Maps[L] = std::move(Flow);
  }
  return Labelled;
}

/// Scales each hidden state by the ratio of its guesses around the smears.
static void guessHiddenResets(const DataSet &Data, Candidate &D) {
  Matrix Products(D.Maps.size(), State(Data.States, Resolution)),
      Squares = Products;
  for (const Run &R : D.Runs) {
    for (const Stay &S : R.Stays) {
      if (S.Via == NoIndex || D.Maps[S.Via].Kind != MapKind::HiddenReset)
        continue;
      const double *Before =
          Data.at(Data.sampleAt(S.Start - Data.Smear / 2, R.Range.Begin + 1));
      const double *After =
          Data.at(Data.sampleAt(S.Start + Data.Smear / 2, S.First));
      for (size_t I = Data.Variables; I < Data.States; ++I) {
        Products[S.Via][I] += Before[I] * After[I];
        Squares[S.Via][I] += Before[I] * Before[I];
      }
    }
  }
  for (size_t L = D.Locations; L < D.Maps.size(); ++L)
    for (size_t I = Data.Variables;
         I < Data.States && D.Maps[L].Kind == MapKind::HiddenReset; ++I)
      D.Maps[L].entry(I, I) = Products[L][I] / Squares[L][I];
}

using ResetTable = std::map<std::pair<uint32_t, uint32_t>, int32_t>;

/// Lets the hidden states jump from \p Last to \p Here, as they do at the other
/// switches between these locations.
static void giveHiddenReset(const DataSet &Data, Candidate &D, const Stay &Last,
                            Stay &Here, ResetTable &Resets) {
  auto [It, IsNew] =
      Resets.try_emplace({Last.Location, Here.Location}, D.Maps.size());
  Here.Via = It->second;
  if (!IsNew)
    return;
  ParametricMap &Jump =
      D.Maps.emplace_back(ParametricMap::neutral(Data, MapKind::HiddenReset));
  for (size_t I = Data.Variables; I < Data.States; ++I) {
    Jump.setFree(I, I);
    Jump.setFree(I, Data.Width);
  }
}

bool freeHiddenJumps(const DataSet &Data, Candidate &D) {
  ResetTable Resets;
  for (Run &R : D.Runs)
    for (size_t S = 1; S < R.Stays.size() && !Data.Hidden.empty(); ++S)
      if (R.Stays[S].Via == NoIndex && R.switchesAt(S))
        giveHiddenReset(Data, D, R.Stays[S - 1], R.Stays[S], Resets);
  return !Resets.empty();
}

bool collapseSmears(const DataSet &Data, Candidate &D) {
  Matrix Dwells(D.Locations);
  for (const Run &R : D.Runs)
    for (size_t S = 0; S < R.Stays.size(); ++S)
      Dwells[R.Stays[S].Location].push_back(R.endOf(Data, S) -
                                            R.Stays[S].Start);
  std::vector<bool> IsSmear;
  for (State &Own : Dwells)
    IsSmear.push_back(quantileOf(std::move(Own), tuning::SmearShare) <=
                      Data.Smear);
  if (size_t Count = std::ranges::count(IsSmear, true);
      Count == 0 || Count == D.Locations)
    return false;
  ResetTable Resets;
  for (Run &R : D.Runs) {
    std::vector<Stay> Kept;
    double Since = Infinity;
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      Stay Here = R.Stays[S];
      if (IsSmear[Here.Location] && Here.Via == NoIndex) {
        Since = std::min(Since, Here.Start);
        continue;
      }
      if (Kept.empty() && Here.Via != NoIndex)
        Kept.push_back(R.Stays[0]);
      if (Kept.empty()) {
        Here = {Here.Location, NoIndex, R.Range.Begin, 0};
      } else if (Since < Infinity && Here.Via == NoIndex) {
        Here.Start = std::midpoint(Since, Here.Start);
        Here.First = Data.firstFrom(Here.Start, R.Range);
        giveHiddenReset(Data, D, Kept.back(), Here, Resets);
      }
      Kept.push_back(std::move(Here));
      Since = Infinity;
    }
    if (Kept.empty())
      Kept.push_back(
          {uint32_t(std::ranges::find(IsSmear, false) - IsSmear.begin()),
           NoIndex, R.Range.Begin, 0});
    R.Stays = std::move(Kept);
  }
  D.compact();
  guessHiddenResets(Data, D);
  return true;
}

} // namespace hsynth::identify
