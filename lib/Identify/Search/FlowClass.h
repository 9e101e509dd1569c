// A class of flows, and what it needs of the data.
//
// A class changes two things: the columns of the data set, and the monomials
// that a flow may use. All else is shared. Hidden states are derivatives of
// variables, so that a flow is a higher-order equation, and only its last row
// is unknown.
//
// Labels come from a regression, which needs a number for each of them. With M
// a moving average and D its derivative, which is a difference of two samples,
// the signals M^p x, D M^(p-1) x, D^2 M^(p-2) x, ... and M^p u obey the same
// affine equation as x, its derivatives and u do, except within the filter's
// reach of a switch. So they stand in for those, with little noise and no bias.

#ifndef HSYNTH_LIB_IDENTIFY_SEARCH_FLOWCLASS_H
#define HSYNTH_LIB_IDENTIFY_SEARCH_FLOWCLASS_H

#include "Filter.h"
#include "hsynth/Identify/Candidate.h"

#include <string>

namespace hsynth::identify {

struct FlowClass {
  size_t countHidden() const;
  /// Such as "affine flows with 1 hidden state".
  std::string describe() const;

  size_t Degree = 1;          ///< 0 for constant flows.
  std::vector<size_t> Hidden; ///< For each variable; may be empty.

  bool HasHinges = false; ///< See HingeModel.h.

  bool operator==(const FlowClass &) const = default;
};

/// How many terms of degree 2 to \p Degree there are in \p Columns columns.
size_t countMonomials(size_t Columns, size_t Degree);

class ClassData {
public:
  /// Hidden states get the units and the filter that they have in \p Like, if
  /// that is given.
  ClassData(const DataSet &Measured, const FlowClass &Class,
            const ClassData *Like = nullptr);

  /// What the labels are found on. With hidden states its variables are the
  /// highest derivatives, and all other columns are its inputs.
  const DataSet &forLabels() const { return Filtered ? *Filtered : Data; }
  /// \p Labelled, which has flows over forLabels(), with flows over Data.
  Candidate lift(Candidate Labelled) const;

  DataSet Data;

private:
  void addHiddenStates(const DataSet &Measured, std::span<const size_t> Counts,
                       const ClassData *Like);

  Filter Smooth;
  std::optional<DataSet> Filtered;
  std::vector<size_t> Columns; ///< Of Data, for each of Filtered.
};

/// Turns the stays of each location that lasts no longer than a smear into
/// mere switches, at which the hidden states may jump. False if there are none.
bool collapseSmears(const DataSet &Data, Candidate &D);

/// Lets the hidden states jump at every switch that has no reset. False if
/// there is none.
bool freeHiddenJumps(const DataSet &Data, Candidate &D);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SEARCH_FLOWCLASS_H
