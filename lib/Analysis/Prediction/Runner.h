// The run of a model by its triggers, along the rows of one scenario.

#ifndef HSYNTH_LIB_ANALYSIS_PREDICTION_RUNNER_H
#define HSYNTH_LIB_ANALYSIS_PREDICTION_RUNNER_H

#include "../Events/TriggerWatch.h"
#include "hsynth/Analysis/Prediction.h"

namespace hsynth {

/// All that decides a run.
struct RunStart {
  uint32_t Location = 0;
  State Initial;
  /// A spontaneous transition, taken if the run is in its source by then.
  struct Switch {
    double Time = 0;
    int32_t Via = NoIndex;
  };
  std::vector<Switch> Switches; ///< In order of time.
};

struct RunOptions {
  size_t Rows = 0; ///< To stop after.
  bool FollowsTriggers = true;
  bool FindsBreach = false;
  /// From this time on, a spontaneous transition is taken at its last chance
  /// before the invariant ends.
  double OpenFrom = std::numeric_limits<double>::infinity();
  size_t ZenoSwitches = 0; ///< As in PredictionOptions.
  /// Whether the stays of a Zeno run end with their invariants.
  bool ConfinesZeno = false;
};

class Runner {
public:
  /// \p Model and \p Scenario must outlive this.
  Runner(const Automaton &Model, const Trace &Scenario);
  Runner(const Runner &) = delete;
  Runner &operator=(const Runner &) = delete;

  /// Fills in the run and its rows, reusing the memory of \p Into.
  void run(const RunStart &Start, const RunOptions &Options, Prediction &Into);

  const InputSignals &inputs() const { return Inputs; }
  double step() const { return Step; }

private:
  /// The last moment at which a spontaneous transition was enabled.
  struct Chance {
    int32_t Via = NoIndex;
    double Time = 0;
    State X;
  };

  void begin(const RunStart &Start);
  int32_t arrive(int32_t Via);
  bool take(int32_t Via);
  bool noteSwitch();
  void recordRows();
  void forgetRowsFrom(double Time);
  int32_t followPiece(double Target);
  int32_t watchInvariant(int32_t Fired);
  void checkInvariant();
  void finish();

  const Automaton &Model;
  std::span<const double> Times;
  InputSignals Inputs;
  double Step;
  Scan Path;
  TriggerWatch Triggers;
  std::vector<ConvexSet> Invariants, Guards;
  /// Of each location: the spontaneous exits, and when each is enabled.
  std::vector<std::vector<std::pair<int32_t, ConvexSet>>> Spontaneous;
  State Sizes; ///< Of the entries of the point, as far as the model knows.

  // Of the current run.
  RunOptions Options;
  Prediction *Out = nullptr;
  size_t Row = 0; ///< The next to record.
  bool Stepped = false;
  State BeforeStep, Allowance;
  std::vector<const ConvexSet *> Watched;
  Chance Last;
  /// The times of the latest switches, as a ring.
  std::vector<double> Recent;
  size_t Switches = 0;
  /// In a Zeno run, the triggers rest for Dwell after each switch.
  double Dwell = 0, RestUntil = 0;
  bool Rests = false;
  size_t ZenoCredit = 0; ///< Stays to go until the run counts as regular again.
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_PREDICTION_RUNNER_H
