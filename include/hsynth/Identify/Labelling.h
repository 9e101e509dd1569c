// A location for each sample, found by alternating between the cheapest labels
// for given flows (Viterbi's algorithm) and the best flows for given labels.

#ifndef HSYNTH_IDENTIFY_LABELLING_H
#define HSYNTH_IDENTIFY_LABELLING_H

#include "hsynth/Identify/Innovations.h"

#include <map>

namespace hsynth::identify {

struct Labelling {
  std::vector<ParametricMap> Flows;
  std::vector<uint16_t> Labels;
  std::vector<float> Costs; ///< Of the step after each sample.
  double Cost = 0;          ///< Of all steps and coefficients.
};

/// A kind of transition.
struct Edge {
  uint32_t Source = 0, Target = 0;
  bool Jumps = false;

  auto operator<=>(const Edge &) const = default;
};

/// [location]: the longest runs of samples with its label and without a jump.
std::vector<std::vector<Span>> staysOf(const DataSet &Data, const Labelling &L);

/// What each transition costs beside the switch, and what any other does.
struct TransitionCosts {
  std::map<Edge, double> Known;
  double Other = 0;
};

/// Chooses the labels for L.Flows.
void relabel(const Innovations &Likelihood, Labelling &L,
             const TransitionCosts &Prices = {});

/// Alternates for at most \p Rounds. Locations left without samples go.
void settle(const Innovations &Likelihood, Labelling &L, int Rounds);

/// One location for all samples. Rescales \p Likelihood to it.
Labelling labelAsOne(Innovations &Likelihood);

/// Two locations, which alternate a little before a variable turns. \p Rates is
/// its smoothed derivative at each sample. The cost is that of the steps alone.
/// Nothing if it never turns.
std::optional<Labelling> labelByTurns(const Innovations &Likelihood,
                                      const State &Rates);

/// Lets the typical misfit of \p Likelihood follow \p L down, and settles \p L.
void sharpen(Innovations &Likelihood, Labelling &L);

struct Growth {
  Labelling Larger;
  double Saving = 0; ///< A share of the cost; zero if no location pays.
};

/// Finds the location that lowers the cost of \p L most. Before that, exchanges
/// locations of \p L for better ones while that helps, and sharpens \p
/// Likelihood.
Growth grow(Innovations &Likelihood, Labelling &L);

/// Grows \p L up to \p Size locations, while each saves more than \p Share.
void growUpTo(Innovations &Likelihood, Labelling &L, size_t Size,
              double Share = 0);

/// Drops the weak couplings from the flows, which few samples can fake. False
/// if there are none.
bool dropWeakCouplings(const Innovations &Likelihood, Labelling &L);

/// Relabels so as to avoid rare transitions, and with at most \p Limit of them.
void limitTransitions(const Innovations &Likelihood, Labelling &L,
                      size_t Limit);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_LABELLING_H
