// The traces as the fit sees them: end to end in one array, each column centred
// and divided by its range, and time counted in typical steps. Nothing after
// this depends on the user's units.
//
// A row is a point: the variables, the hidden states, then the inputs. Every
// cell has a number. In hidden columns and in cells that are not known, that
// number is a guess, which may start a fit but never counts as an error.

#ifndef HSYNTH_IDENTIFY_DATASET_H
#define HSYNTH_IDENTIFY_DATASET_H

#include "hsynth/Analysis/Jumps.h"
#include "hsynth/IR/Automaton.h"

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

namespace hsynth::identify {

/// What lies between a sample and the next.
enum class Gap : uint8_t { Flow, Jump, End };

/// The samples from Begin up to but not including End.
struct Span {
  size_t Begin = 0, End = 0;

  size_t size() const { return End - Begin; }
};

/// Errors below this share of a variable's range are not worth a term or a
/// location.
inline constexpr double Resolution = 1e-7;

/// A hidden state starts out as the derivative of another state.
struct HiddenState {
  size_t Parent = 0;
  double Rate = 1; ///< The parent's slope where the hidden state is 1.
};

/// What the deviation of a variable's noise does not tell.
struct UnevenNoise {
  /// The deviation at the level where it is largest, or 0 if it is about even.
  double Loudest = 0;
  /// The error that the last digit of the numbers can explain.
  double Rounding = 0;
};

struct DataSet {
  DataSet() = default;
  /// \p Holds has an entry for each input of the traces, whose inputs have no
  /// empty cells.
  DataSet(std::span<const Trace> Input, bool FindJumps,
          std::vector<InputHold> Holds = {});

  /// A trace for each of \p Windows, which lie within traces. The units stay.
  DataSet excerpt(std::span<const Span> Windows) const;
  /// About \p Count samples from the beginnings of the first traces, in the
  /// same units. No trace is cut shorter than \p Shortest, but for the last.
  DataSet heads(size_t Count, size_t Shortest) const;
  /// As if there were at least \p Levels of noise, which hides small jumps.
  DataSet blurred(const State &Levels) const;

  size_t size() const { return Times.size(); }
  const double *at(size_t K) const { return Values.data() + K * Width; }
  double *at(size_t K) { return Values.data() + K * Width; }
  bool isKnown(size_t K, size_t Variable) const {
    return Unknown.empty() || !Unknown[K * Variables + Variable];
  }
  void setKnown(size_t K, size_t Variable, bool Known);
  /// How fast the input in \p Column changes from sample \p K to the next.
  double inputSlope(size_t K, size_t Column) const {
    bool Moves = Holds[Column - States] == InputHold::Linear &&
                 Gaps[K] != Gap::End && step(K) > 0;
    return Moves ? (at(K + 1)[Column] - at(K)[Column]) / step(K) : 0;
  }
  /// The last sample that is not after \p Time, or else the first, of the trace
  /// in which a stay that starts at that time has the first sample \p Near.
  size_t sampleAt(double Time, size_t Near) const;
  size_t traceOf(size_t K) const {
    return std::ranges::upper_bound(Traces, K, {}, &Span::End) - Traces.begin();
  }
  /// The hidden state that is the derivative of \p Column, if any.
  std::optional<size_t> derivativeOf(size_t Column) const;
  /// What monomials add to each column: its centre, which gives the user's own
  /// monomials. But far from zero those are all but affine, and it is 0.
  State monomialShifts() const;
  double step(size_t K) const { return Times[K + 1] - Times[K]; }
  /// The first of the samples \p Among that is not before \p Time, or its end.
  size_t firstFrom(double Time, Span Among) const;
  UnevenNoise unevenness(size_t Variable) const {
    return Uneven.empty() ? UnevenNoise() : Uneven[Variable];
  }
  /// Changes of \p Variable up to this are never taken for jumps.
  double leastJump(size_t Variable) const {
    return Signal{.Noise = Noise[Variable]}.leastJump();
  }

  size_t Variables = 0;      ///< The measured ones.
  size_t States = 0;         ///< With the hidden ones.
  size_t Width = 0;          ///< With the inputs.
  std::vector<double> Times; ///< Each trace starts at zero.
  std::vector<double> Values;
  std::vector<Gap> Gaps;
  std::vector<Span> Traces;
  State Origins; ///< When each trace starts, counted from the first.
  std::vector<uint8_t> Unknown; ///< [sample][variable], or empty for none.
  /// For each sample, whether even its guesses are too poor to label by; or
  /// empty for none.
  std::vector<bool> IsBlind;
  std::vector<InputHold> Holds;
  std::vector<HiddenState> Hidden;
  double Smear = 0; ///< The time over which their guesses blend at a switch.
  /// The powers of the terms that a flow may have.
  std::vector<std::vector<uint32_t>> Monomials;

  /// A user's value is (value + Centres[column]) * Ranges[column].
  State Centres, Ranges;
  double TimeUnit = 1;
  State Noise;    ///< Standard deviations.
  State Rounding; ///< Half the step of a coarse sensor, or 0.
  /// Empty if the noise is taken to be even and white, as it is without --auto.
  std::vector<UnevenNoise> Uneven;
  State Steep; ///< Slopes that few steps exceed; only if jumps are looked for.

private:
  void findJumps();
  bool hasJumpAfter(size_t K) const;
  void guessUnknown(Span T, size_t Variable);
};

/// Whether \p Variable jumps from sample \p K to the next; see Jumps.h.
bool jumpsAfter(const DataSet &Data, size_t K, size_t Variable);

/// The value that \p Share of \p Values are below; zero if there are none.
double quantileOf(std::vector<double> Values, double Share);

/// The places of the \p Count least of \p Values, the least first.
std::vector<size_t> leastOf(std::span<const double> Values, size_t Count);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_DATASET_H
