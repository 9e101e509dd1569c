#include "HingeSearch.h"

#include "HingeExport.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <array>
#include <cmath>
#include <utility>

namespace hsynth::identify {
namespace {

class HingeSearch {
public:
  HingeSearch(const DataSet &Data, const AutoOptions &Options)
      : Data(Data), Options(Options) {}

  /// Ever larger models, each of which pays for its last part.
  std::vector<HingeModel> run() const;
  /// That of the best model without hinges.
  double rootScore() const;

private:
  HingeModel firstOrder(double Decay) const;
  std::vector<HingeModel> roots() const;
  void addHiddenStates(const HingeModel &Base,
                       std::vector<HingeModel> &Into) const;
  std::vector<HingeModel> extensionsOf(const HingeModel &Base) const;
  std::vector<HingeModel> best(std::vector<HingeModel> Field) const;

  const DataSet &Data;
  const AutoOptions &Options;
};

} // namespace

static double priceOf(const HingeModel &Model) {
  return tuning::HingePrice * (Model.Hinges.size() + Model.Limits.size()) +
         tuning::HiddenPrice * Model.Sources.size() +
         tuning::CoefficientPrice * Model.countCoefficients();
}

static double fitScoreOf(const HingeModel &Model) {
  return std::log(Model.Deviation) + priceOf(Model);
}

static bool hasIntegral(const HingeModel &Model) {
  for (size_t I = Model.states() - Model.Sources.size(); I < Model.states();
       ++I)
    if (Model.Rates[I][I] == 0)
      return true;
  return false;
}

/// The rate that settles within so many of the mean steps of \p Data.
static double rateWithin(const DataSet &Data, double Steps) {
  double Duration = 1;
  for (Span T : Data.Traces)
    Duration += Data.Times[T.End - 1];
  return Data.size() / Duration / Steps;
}

HingeModel HingeSearch::firstOrder(double Decay) const {
  HingeModel Model{Matrix(Data.Variables, State(Data.Width + 1))};
  Model.IsFree.assign(Data.Variables, std::vector<bool>(Data.Width + 1, true));
  for (size_t V = 0; V < Data.Variables; ++V)
    Model.Rates[V][V] = -Decay;
  for (Span T : Data.Traces)
    Model.Starts.emplace_back(Data.at(T.Begin),
                              Data.at(T.Begin) + Data.Variables);
  return Model;
}

/// \p Model with a hidden state that has no effect yet: the lag of \p Input, or
/// its integral.
static HingeModel withHiddenState(const DataSet &Data, HingeModel Model,
                                  size_t Input, double Rate, bool IsIntegral) {
  size_t Own = Model.states();
  for (size_t I = 0; I < Own; ++I) {
    Model.Rates[I].insert(Model.Rates[I].begin() + Own, 0);
    Model.IsFree[I].insert(Model.IsFree[I].begin() + Own, I < Data.Variables);
  }
  Model.IsFree.emplace_back(Model.width() + 1)[Own] = !IsIntegral;
  State &Row = Model.Rates.emplace_back(Model.width() + 1);
  Row[Own + 1 + Input] = Rate;
  if (IsIntegral)
    Row.back() = Rate * Data.Centres[Data.States + Input];
  else
    Row[Own] = -Rate;
  Model.Sources.push_back(Input);
  for (Hinge &H : Model.Hinges) {
    H.Column += H.Column >= Own;
    H.Gains.push_back(0);
    H.IsFree.push_back(false);
  }
  for (size_t R = 0; R < Model.Starts.size(); ++R)
    Model.Starts[R].push_back(
        IsIntegral ? 0 : Data.at(Data.Traces[R].Begin)[Data.States + Input]);
  return Model;
}

static HingeModel withoutLastHiddenState(HingeModel Model) {
  size_t Last = Model.states() - 1;
  Model.Rates.pop_back();
  Model.IsFree.pop_back();
  Model.Sources.pop_back();
  for (size_t I = 0; I < Last; ++I) {
    Model.Rates[I].erase(Model.Rates[I].begin() + Last);
    Model.IsFree[I].erase(Model.IsFree[I].begin() + Last);
  }
  std::erase_if(Model.Limits, [&](Limit L) { return L.Row == Last; });
  std::erase_if(Model.Hinges, [&](const Hinge &H) { return H.Column == Last; });
  for (Hinge &H : Model.Hinges) {
    H.Column -= H.Column > Last;
    H.Gains.pop_back();
    H.IsFree.pop_back();
  }
  for (State &Start : Model.Starts)
    Start.pop_back();
  return Model;
}

void HingeSearch::addHiddenStates(const HingeModel &Base,
                                  std::vector<HingeModel> &Into) const {
  if (Base.Sources.size() >= Options.Hidden.value_or(tuning::MostLags))
    return;
  for (size_t Input = 0; Input < Data.Holds.size(); ++Input) {
    for (double Steps : tuning::LagSteps)
      Into.push_back(withHiddenState(Data, Base, Input, rateWithin(Data, Steps),
                                     /*IsIntegral=*/false));
    Into.push_back(withHiddenState(Data, Base, Input,
                                   rateWithin(Data, tuning::LagSteps.back()),
                                   /*IsIntegral=*/true));
  }
}

std::vector<HingeModel>
HingeSearch::extensionsOf(const HingeModel &Base) const {
  std::vector<HingeModel> Larger;
  addHiddenStates(Base, Larger);
  // A hidden state may only have stood in for a hinge.
  if (!Base.Sources.empty() && !Options.Hidden)
    Larger.push_back(withoutLastHiddenState(Base));
  size_t N = Base.states(), Width = Base.width();
  // Feedback from the variables lets a lag swing.
  for (size_t I = Data.Variables; I < N; ++I) {
    if (Base.IsFree[I][Width])
      continue;
    std::vector<bool> &Row = Larger.emplace_back(Base).IsFree[I];
    std::fill_n(Row.begin(), Data.Variables, true);
    Row[I] = Row[Width] = true;
  }
  if (Base.Hinges.size() + Base.Limits.size() >= tuning::MostHinges)
    return Larger;
  Matrix Seen(Width);
  State Points;
  for (size_t R = 0; R < Data.Traces.size(); ++R) {
    runHinges(Data, Base, Data.Traces[R], Base.Starts[R], Points);
    for (size_t I = 0; I < Points.size(); ++I)
      Seen[I % Width].push_back(Points[I]);
  }
  for (size_t J = 0; J < Width; ++J) {
    auto [Low, High] = std::ranges::minmax(Seen[J]);
    for (double Share : tuning::KneeShares) {
      Hinge H{J, std::lerp(Low, High, Share), State(N)};
      for (size_t I = 0; I < N; ++I)
        H.IsFree.push_back(Base.IsFree[I][I]);
      Larger.emplace_back(Base).Hinges.push_back(std::move(H));
    }
    for (double Side : {-1, 1}) {
      if (J >= N || std::ranges::any_of(Base.Limits, [&](Limit L) {
            return L.Row == J && L.Side == Side;
          }))
        continue;
      double Level = quantileOf(Seen[J], Side > 0 ? 1 - tuning::LimitShare
                                                  : tuning::LimitShare);
      Larger.emplace_back(Base).Limits.push_back({J, Side, Level});
    }
  }
  return Larger;
}

/// Glances at all of \p Field, and fits its best few thoroughly.
std::vector<HingeModel> HingeSearch::best(std::vector<HingeModel> Field) const {
  // A lag and an integral can fit alike at first, and grow very differently. So
  // the best of each kind goes on.
  auto FitAll = [&](int Steps, size_t Kept, double Margin) {
    parallelFor(Field.size(), [&](size_t I) {
      fitHinges(Data, Data.Traces, Field[I], Steps);
    });
    std::ranges::stable_sort(Field, {}, fitScoreOf);
    size_t Counts[2] = {};
    double Least = Field.empty() ? 0 : fitScoreOf(Field[0]), Last = -Infinity;
    std::erase_if(Field, [&](const HingeModel &M) {
      // Those that score the same have found the same model.
      double Score = fitScoreOf(M);
      if (!(Score <= Least + tuning::HingeMargin) ||
          Score - std::exchange(Last, Score) < tuning::HingeDamping.Tolerance)
        return true;
      size_t Rank = ++Counts[hasIntegral(M)];
      return Rank > Kept || (Rank > 1 && Score > Least + Margin);
    });
  };
  FitAll(tuning::HingeGlanceSteps, tuning::HingeFinalists, tuning::HingeMargin);
  FitAll(tuning::HingeFitSteps, tuning::HingeBeam, tuning::BeamMargin);
  return Field;
}

std::vector<HingeModel> HingeSearch::roots() const {
  std::vector<HingeModel> Field;
  for (double Steps : tuning::DecaySteps) {
    HingeModel Plain = firstOrder(rateWithin(Data, Steps));
    addHiddenStates(Plain, Field);
    Field.push_back(std::move(Plain));
  }
  // Before the gains are known, any decay would drift to the slowest.
  parallelFor(Field.size(), [&](size_t I) {
    HingeModel &Model = Field[I];
    std::vector<std::vector<bool>> IsFree = Model.IsFree;
    for (size_t Row = 0; Row < Model.states(); ++Row)
      Model.IsFree[Row][Row] = false;
    fitHinges(Data, Data.Traces, Model, tuning::HingeGlanceSteps);
    Model.IsFree = std::move(IsFree);
  });
  return best(std::move(Field));
}

double HingeSearch::rootScore() const {
  std::vector<HingeModel> Best = roots();
  return Best.empty() ? Infinity : fitScoreOf(Best[0]);
}

std::vector<HingeModel> HingeSearch::run() const {
  std::vector<HingeModel> Path;
  std::array Least{Infinity, Infinity};
  for (std::vector<HingeModel> Beam = roots(), Field; !Beam.empty();
       Beam = best(std::exchange(Field, {}))) {
    std::array Before = Least;
    for (HingeModel &M : Beam) {
      if (!(fitScoreOf(M) < Before[hasIntegral(M)] - tuning::CoefficientPrice))
        continue;
      HSYNTH_DEBUG(Search,
                   "{} hidden states, {} hinges, {} limits and {} coefficients "
                   "leave {:.3g}",
                   M.Sources.size(), M.Hinges.size(), M.Limits.size(),
                   M.countCoefficients(), M.Deviation);
      Least[hasIntegral(M)] = std::min(Least[hasIntegral(M)], fitScoreOf(M));
      std::ranges::move(extensionsOf(M), std::back_inserter(Field));
      Path.push_back(std::move(M));
    }
  }
  return Path;
}

/// Gives \p Model a start for each run of \p Data; \p Fitted is its excerpt.
static void startAllRuns(const DataSet &Data, const DataSet &Fitted,
                         HingeModel &Model) {
  Model.Starts.resize(Data.Traces.size(), Model.Starts[0]);
  parallelFor(Data.Traces.size(), [&, Shared = Model](size_t R) {
    if (R < Fitted.Traces.size() &&
        Data.Traces[R].size() == Fitted.Traces[R].size())
      return;
    HingeModel Own = Shared;
    Own.Starts = {Shared.Starts[R]};
    std::copy_n(Data.at(Data.Traces[R].Begin), Data.Variables,
                Own.Starts[0].begin());
    fitHinges(Data, {&Data.Traces[R], 1}, Own, tuning::HingeGlanceSteps,
              HingeFit::Starts);
    Model.Starts[R] = Own.Starts[0];
  });
}

/// A variable that follows an input at once shows each step in the same sample,
/// which a held input cannot cause.
static void reviewHolds(std::span<const Trace> Traces, DataSet &Data,
                        const AutoOptions &Options) {
  for (size_t I = 0; I < Data.Holds.size() && !Options.Hold; ++I) {
    if (Data.Holds[I] == InputHold::Linear ||
        std::ranges::count(Data.Gaps, Gap::Jump) == 0 ||
        std::ranges::any_of(Traces, [&](const Trace &T) {
          return std::ranges::any_of(T.Inputs[I],
                                     [](double X) { return std::isnan(X); });
        }))
      continue;
    double Held = HingeSearch(Data, Options).rootScore();
    Data.Holds[I] = InputHold::Linear;
    if (HingeSearch(Data, Options).rootScore() > Held - tuning::HingePrice)
      Data.Holds[I] = InputHold::Step;
  }
}

static bool appliesTo(const DataSet &Data, const AutoOptions &Options) {
  return !Data.Holds.empty() && Data.Width <= tuning::MostHingeColumns &&
         !Options.KeepSchedule && Options.LowestDegree.value_or(1) == 1 &&
         Options.Hidden.value_or(0) <= tuning::MostLags;
}

std::optional<HingeTrial> searchHinges(const Observations &Seen,
                                       std::span<const std::string> Inputs,
                                       const AutoOptions &Options) {
  if (!appliesTo(Seen.Data, Options))
    return std::nullopt;
  // What looks like a saturated sensor may be a limit of the plant.
  DataSet All = Seen.Data;
  for (const Suspect &S : Seen.Suspects) {
    All.at(S.Sample)[S.Variable] =
        S.IsClipped ? S.Value : All.at(S.Sample)[S.Variable];
    All.setKnown(S.Sample, S.Variable, S.IsClipped);
  }
  size_t Count = std::min(
      tuning::HingeExcerptValues / All.Variables,
      All.Traces[std::min(All.Traces.size(), tuning::MostHingeRuns) - 1].End);
  Observations Excerpt{Seen.Traces, Seen.Pieces,
                       All.heads(Count, tuning::ShortestExcerpt)};
  reviewHolds(Seen.Traces, Excerpt.Data, Options);
  const DataSet &Data = Excerpt.Data;
  All.Holds = Data.Holds;
  std::vector<HingeModel> Path = HingeSearch(Data, Options).run();
  Holdout Split(Excerpt);
  std::vector<HingeTrial> Trials(Path.size());
  parallelFor(Path.size(), [&](size_t I) {
    HingeModel &Model = Path[I];
    fitHinges(Data, Data.Traces, Model, tuning::HingeGlanceSteps,
              HingeFit::Pruned);
    HingeModel Rest = Model;
    Rest.Starts.resize(Split.Kept.size());
    fitHinges(Data, Split.Kept, Rest, tuning::RefitSteps);
    // The locations that only the samples left out visit stay in the model.
    Rest.Starts.insert(Rest.Starts.end(),
                       Model.Starts.begin() + Split.Kept.size(),
                       Model.Starts.end());
    std::optional<Automaton> Whole = exportHinges(Excerpt, Model),
                             Refitted = exportHinges(Excerpt, Rest);
    if (!Whole || !Refitted ||
        Whole->Locations.size() > Options.Locations.value_or(SIZE_MAX) ||
        Whole->Transitions.size() > Options.Transitions ||
        Options.Hidden.value_or(Model.Sources.size()) != Model.Sources.size())
      return;
    HingeTrial &T = Trials[I];
    T.Class = {1,
               {Model.Sources.size()},
               /*HasHinges=*/!Model.Hinges.empty() || !Model.Limits.empty()};
    for (size_t V = 0; V < Data.Variables; ++V)
      T.Deviation *=
          std::pow(Whole->Noise[V] / Data.Ranges[V] + tuning::FinestHingeError,
                   1.0 / Data.Variables);
    T.Predicts = Split.validate(*Refitted);
    // The reader sees locations, of which hinges on different columns make
    // many.
    T.Score = T.approximationScore(
        priceOf(Model) + tuning::HingePrice * (Whole->Locations.size() - 1));
    HSYNTH_DEBUG(Size,
                 "{} hidden states, {} hinges, {} limits: fits {:.3g}, "
                 "predicts {:.3g}; score {:.3f}",
                 Model.Sources.size(), Model.Hinges.size(), Model.Limits.size(),
                 T.Deviation, T.Predicts ? T.Predicts->worst() : 0, T.Score);
  });
  auto Best = std::ranges::min_element(Trials, {}, &HingeTrial::Score);
  if (Best == Trials.end() || Best->Score == Infinity)
    return std::nullopt;
  HingeModel &Chosen = Path[Best - Trials.begin()];
  startAllRuns(All, Data, Chosen);
  std::optional<Automaton> Model =
      exportHinges({Seen.Traces, Seen.Pieces, std::move(All)}, Chosen);
  if (!Model)
    return std::nullopt;
  Best->Model = std::move(*Model);
  Best->Hidden = nameLags(Chosen, Inputs);
  return std::move(*Best);
}

} // namespace hsynth::identify
