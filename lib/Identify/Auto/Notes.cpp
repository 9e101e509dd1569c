#include "Notes.h"

#include "Structure.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <cmath>

namespace hsynth::identify {

/// The note lists at most so many transitions.
static constexpr size_t MostListed = 6;

static std::string percent(double Share) {
  return Share < 1e-6 ? "less than 0.0001%"
         : Share >= 1
             ? "more than 100%"
             : fmt::format(
                   "{:.{}f}%", 100 * Share,
                   std::max(0, -1 - int(std::floor(std::log10(Share)))));
}

static std::string listOf(std::vector<std::string> Items) {
  if (size_t Count = Items.size(); Count > MostListed) {
    Items.resize(MostListed - 1);
    Items.push_back(fmt::format("{} more", Count - Items.size()));
  }
  std::string Last = std::move(Items.back());
  Items.pop_back();
  return Items.empty() ? Last
                       : fmt::format("{} and {}", fmt::join(Items, ", "), Last);
}

static std::string classNote(const Module &M, const Choice &Found) {
  FlowClass Chosen = Found.winner().Class;
  if (!M.Model->hasPolynomialFlows())
    Chosen.Degree = M.Model->hasConstantFlows() ? 0 : 1;
  if (Found.Rivals.empty())
    return Found.winner().IsComplete
               ? fmt::format(
                     "{} leave only noise, so no richer class was tried",
                     Chosen.describe())
               : fmt::format("only {} were tried", Chosen.describe());
  auto Figure = [](const std::optional<Validation> &V) {
    return V ? fmt::format(" (predictions off by {})", percent(V->worst()))
             : "";
  };
  if (Found.IsDescription)
    return fmt::format(
        "none of the {} classes of flows that were tried predicts the data "
        "left out, so constant flows describe it with a small epsilon",
        Found.Rivals.size());
  std::vector<std::string> Others;
  Others.reserve(Found.Rivals.size());
  for (const Rival &R : Found.Rivals)
    Others.push_back(R.Class.describe() + Figure(R.Predicts));
  return fmt::format("{}{} did best for their size, against {}",
                     Chosen.describe(), Figure(Found.winner().Predicts),
                     fmt::join(Others, "; "));
}

static bool hasNoStructure(const Module &M, const Choice &Found) {
  const Automaton &Model = *M.Model;
  const AffineMap &Flow = Model.Locations[0].Flow;
  return Found.IsRandomWalk ||
         (Model.Locations.size() == 1 && Model.Transitions.empty() &&
          Flow.A.empty() && Flow.B == State(Flow.B.size()) &&
          std::ranges::max(Model.Noise) > 0);
}

static std::string fitSentence(const Module &M, const DataSet &Data,
                               const Assessment &T) {
  size_t Worst = 0;
  auto Excess = [&](size_t V) {
    return M.Model->Epsilons[V] / Data.Ranges[V] / (Data.Noise[V] + Resolution);
  };
  for (size_t V = 1; V < Data.Variables; ++V)
    if (Excess(V) > Excess(Worst))
      Worst = V;
  double Share = M.Model->Epsilons[Worst] / Data.Ranges[Worst];
  if (T.IsComplete && T.Deviation < tuning::NearExact)
    return "The model leaves nothing but rounding.";
  if (T.IsComplete)
    return fmt::format(
        "The model leaves {} noise: epsilon is {:.1f} deviations of it.",
        T.IsPerfect ? "only" : "little but", Excess(Worst));
  return fmt::format("The model is an approximation: epsilon of {} is {} of "
                     "its range, and {:.0f} times its noise.",
                     quoteIfNeeded(M.Variables[Worst]), percent(Share),
                     Excess(Worst));
}

static std::string predictionSentence(const Module &M, const Assessment &T) {
  if (!T.Predicts)
    return "There are too few samples to try a prediction.";
  const auto &[IsFair, Errors, Runs] = *T.Predicts;
  return fmt::format(
      "With its coefficients refitted without {}, it predicts that data with a "
      "root mean square error of {} of the range{}{}.",
      Runs == 0   ? "the end of each run"
      : Runs == 1 ? "the last run"
                  : fmt::format("the last {} runs", Runs),
      percent(T.Predicts->worst()),
      Errors.size() > 1
          ? " of " +
                quoteIfNeeded(M.Variables[std::ranges::max_element(Errors) -
                                          Errors.begin()])
          : "",
      !IsFair || T.Predicts->worst() > tuning::PoorPrediction
          ? ", so do not rely on long predictions"
          : "");
}

static std::string trustNote(const Module &M, const DataSet &Data,
                             const Choice &Found) {
  if (hasNoStructure(M, Found))
    return fmt::format("No structure was found: the data looks like {}. The "
                       "model covers the samples, but predicts nothing.",
                       Found.IsRandomWalk ? "a random walk"
                                          : "noise around a constant");
  const Automaton &Model = *M.Model;
  std::vector<size_t> Uses(Model.Transitions.size());
  for (const Execution &Run : Model.Executions)
    for (const Step &S : std::span(Run.Steps).subspan(1))
      ++Uses[S.Via];
  std::vector<std::string> Thin, Advice;
  bool IsOpen = false;
  for (size_t I = 0; I < Uses.size(); ++I) {
    const Transition &T = Model.Transitions[I];
    size_t Twins =
        std::ranges::count_if(Model.Transitions, [&](const Transition &Other) {
          return Other.Source == T.Source && Other.Target == T.Target;
        });
    IsOpen |= !T.Cause && Uses[I] > tuning::FewSwitches;
    if (Uses[I] <= tuning::FewSwitches)
      Thin.push_back(fmt::format("{}{} -> {}",
                                 Twins == 1 ? ""
                                 : T.Cause  ? "a triggered "
                                            : "a spontaneous ",
                                 Model.Locations[T.Source].Name,
                                 Model.Locations[T.Target].Name));
  }
  std::string Text = fitSentence(M, Data, Found.winner()) + " " +
                     predictionSentence(M, Found.winner());
  Thin.erase(std::ranges::unique(Thin).begin(), Thin.end());
  if (!Thin.empty()) {
    Thin[0][0] = Thin[0].starts_with("a ") ? 'A' : Thin[0][0];
    Text += fmt::format(" {} {} on one or two switches.", listOf(Thin),
                        Thin.size() == 1 ? "rests" : "rest");
    Advice.emplace_back(Thin.size() == 1 ? "runs that take that transition"
                                         : "runs that take those transitions");
  }
  if (IsOpen)
    Advice.emplace_back("a column for what causes the spontaneous switches");
  else if (!Found.winner().IsComplete)
    Advice.emplace_back("columns for whatever else acts on the system");
  if (M.Traces.size() < tuning::FewestRunsToLeaveOut)
    Advice.emplace_back("runs from other starts");
  return Advice.empty() ? Text
                        : Text + fmt::format(" It would help to have {}.",
                                             listOf(std::move(Advice)));
}

/// The variables that step, at transitions that nothing explains or at none.
static std::string inputHint(const Module &M, const Observations &Seen,
                             const Assessment &T) {
  std::vector<std::string> Names;
  for (size_t V = 0; V < M.Variables.size() && M.Variables.size() > 1; ++V) {
    size_t Explained = 0, Steps = 0;
    for (const Execution &Run : M.Model->Executions) {
      for (const Step &S : std::span(Run.Steps).subspan(1)) {
        const Transition &Taken = M.Model->Transitions[S.Via];
        bool Moves = Taken.Reset &&
                     (Taken.Reset->A[V][V] != 1 || Taken.Reset->B[V] != 0);
        Steps += Moves;
        Explained += Moves && Taken.Cause && T.IsComplete;
      }
    }
    if (movesInSteps(Seen.Data, V) && (2 * Explained < Steps || !T.IsComplete))
      Names.push_back(M.Variables[V]);
  }
  if (Names.empty() || Names.size() == M.Variables.size())
    return "";
  return fmt::format("nothing explains the steps of {}; if that is set from "
                     "outside, add --inputs {}",
                     listOf(Names),
                     quoteIfNeeded(fmt::format("{}", fmt::join(Names, ","))));
}

void describeChoice(Module &M, const Observations &Seen, const Choice &Found,
                    const Diagnostics &Diags) {
  const DataSet &Data = Seen.Data;
  M.setNote("class", classNote(M, Found));
  M.setNote("hint", inputHint(M, Seen, Found.winner()));
  std::string Trust = trustNote(M, Data, Found);
  size_t Clipped = std::ranges::count(Seen.Suspects, true, &Suspect::IsClipped);
  if (Clipped > 0 && !M.Model->Outliers.empty())
    Trust += fmt::format(
        " {} of the outliers are those of a sensor at the end of its range.",
        Clipped);
  M.setNote("trust", std::move(Trust));

  if (double Share = double(Seen.Suspects.size() - Clipped) /
                     (Data.size() * Data.Variables);
      Share > tuning::MostOutliers && !M.Model->Outliers.empty() &&
      M.Model->Outliers.size() > tuning::FewSwitches)
    Diags.warn(fmt::format("{} of the values were set aside as outliers; more "
                           "likely the model is wrong than the data",
                           percent(Share)));
  for (size_t I = 0; I < M.Inputs.size(); ++I) {
    std::optional<double> Share = independentShare(Data, Data.States + I);
    if (!Share)
      Diags.warn(fmt::format("the input '{}' never varies, so its effect "
                             "cannot be told apart from a constant",
                             M.Inputs[I]));
    else if (*Share < tuning::FeedbackShare)
      Diags.warn(fmt::format(
          "the input '{}' merely follows the variables, as under feedback, so "
          "its effect cannot be told apart from theirs",
          M.Inputs[I]));
  }
}

} // namespace hsynth::identify
