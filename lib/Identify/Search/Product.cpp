#include "Product.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

namespace hsynth::identify {
namespace {

/// A stay of the product, with the flow that each variable has in it.
struct JointStay {
  std::vector<uint32_t> Flows;
  size_t First = 0;
  double Start = 0;
};

} // namespace

/// Where \p Column is once \p Variable has changed places with the first.
static size_t swapped(size_t Column, size_t Variable) {
  return Column == 0 ? Variable : Column == Variable ? 0 : Column;
}

/// \p Data with all other variables as inputs of \p Variable.
static DataSet aloneIn(DataSet Data, size_t Variable) {
  for (size_t K = 0; K < Data.size(); ++K)
    std::swap(Data.at(K)[0], Data.at(K)[Variable]);
  for (State *Column : {&Data.Centres, &Data.Ranges, &Data.Noise})
    std::swap((*Column)[0], (*Column)[Variable]);
  Data.Holds.insert(Data.Holds.begin(), Data.Variables - 1, InputHold::Linear);
  Data.Variables = Data.States = 1;
  Data.Unknown.clear();
  return Data;
}

static std::optional<Candidate> labelAlone(const DataSet &Data, size_t Variable,
                                           bool Matrices) {
  DataSet Own = aloneIn(Data, Variable);
  Innovations Likelihood(Own, Matrices);
  Labelling L = labelAsOne(Likelihood);
  growUpTo(Likelihood, L, tuning::MostOwnFlows, tuning::TellingSaving);
  HSYNTH_DEBUG(Size, "column {} alone: labels for {} flows leave {:.2g}",
               Variable, L.Flows.size(), Likelihood.unexplainedShares()[0]);
  if (!Likelihood.explainsNearlyAll())
    return std::nullopt;
  return candidateFrom(Likelihood, L);
}

/// Merges the stays that the \p Parts have in one trace.
static std::vector<JointStay> jointStays(std::span<const Candidate> Parts,
                                         size_t Trace) {
  std::vector<std::pair<const Stay *, size_t>> Switches;
  for (size_t V = 0; V < Parts.size(); ++V)
    for (const Stay &S : Parts[V].Runs[Trace].Stays)
      Switches.emplace_back(&S, V);
  auto When = [](const auto &Switch) {
    return std::pair(Switch.first->First, Switch.first->Start);
  };
  std::ranges::stable_sort(Switches, {}, When);
  std::vector<JointStay> Stays;
  std::vector<uint32_t> Flows(Parts.size());
  for (auto [S, V] : Switches) {
    Flows[V] = S->Location;
    if (!Stays.empty() && Stays.back().First == S->First &&
        Stays.back().Start == S->Start)
      Stays.pop_back();
    Stays.push_back({Flows, S->First, S->Start});
  }
  return Stays;
}

static ParametricMap jointFlow(const DataSet &Data,
                               std::span<const Candidate> Parts,
                               std::span<const uint32_t> Flows) {
  ParametricMap Flow = ParametricMap::neutral(Data, MapKind::Flow);
  for (size_t V = 0; V < Parts.size(); ++V) {
    const ParametricMap &Row = Parts[V].Maps[Flows[V]];
    for (size_t J = 0; J < Flow.columns(); ++J) {
      Flow.entry(V, swapped(J, V)) = Row.entry(0, J);
      Flow.setFree(V, swapped(J, V), Row.isFree(0, J));
    }
  }
  return Flow;
}

std::optional<Candidate> productCandidate(const DataSet &Data, bool Matrices) {
  std::vector<Candidate> Parts;
  size_t Switching = 0;
  for (size_t V = 0; V < Data.Variables; ++V) {
    if (Switching + Data.Variables - V < 2)
      return std::nullopt;
    std::optional<Candidate> Part = labelAlone(Data, V, Matrices);
    if (!Part)
      return std::nullopt;
    Switching += Part->Locations > 1;
    Parts.push_back(std::move(*Part));
  }
  if (Switching < 2)
    return std::nullopt;

  std::vector<std::vector<JointStay>> Runs;
  std::map<std::vector<uint32_t>, uint32_t> Locations;
  Candidate D;
  for (size_t T = 0; T < Data.Traces.size(); ++T) {
    const std::vector<JointStay> &Stays =
        Runs.emplace_back(jointStays(Parts, T));
    for (size_t S = 0; S < Stays.size(); ++S) {
      bool IsInner = S > 0 && S + 1 < Stays.size() &&
                     Data.Gaps[Stays[S].First - 1] != Gap::Jump;
      if ((!IsInner ||
           Stays[S + 1].Start - Stays[S].Start >= tuning::CoincidentSteps) &&
          Locations.try_emplace(Stays[S].Flows, D.Maps.size()).second)
        D.Maps.push_back(jointFlow(Data, Parts, Stays[S].Flows));
    }
  }
  D.Locations = D.Maps.size();
  for (size_t T = 0; T < Runs.size(); ++T) {
    Run &R = D.Runs.emplace_back(Data.Traces[T]);
    for (const JointStay &S : Runs[T])
      if (auto Found = Locations.find(S.Flows); Found != Locations.end())
        R.Stays.push_back({Found->second, NoIndex, S.First, S.Start});
  }
  // Flows that are passed once are rather pieces of a curved one.
  if (D.countSwitches() < tuning::ProductVisits * D.Locations)
    return std::nullopt;
  return D;
}

} // namespace hsynth::identify
