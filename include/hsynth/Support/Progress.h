// A progress bar for long runs.

#ifndef HSYNTH_SUPPORT_PROGRESS_H
#define HSYNTH_SUPPORT_PROGRESS_H

#include <chrono>
#include <mutex>
#include <string>

namespace hsynth {

/// Draws on standard error, only if that is a terminal and only once the work
/// has taken half a second. The destructor erases the bar. Thread-safe.
class Progress {
public:
  Progress(std::string Label, bool Enabled);
  Progress(const Progress &) = delete;
  Progress &operator=(const Progress &) = delete;
  ~Progress();

  /// \p Fraction is between 0 and 1; the bar never moves back.
  void update(double Fraction);
  /// Also names the stage that the work is in from now on.
  void update(double Fraction, std::string NewStage);

private:
  std::string Label, Stage;
  bool Enabled;
  bool Drawn = false;
  double Reached = 0;
  std::chrono::steady_clock::time_point NextDraw;
  std::mutex Lock;
};

} // namespace hsynth

#endif // HSYNTH_SUPPORT_PROGRESS_H
