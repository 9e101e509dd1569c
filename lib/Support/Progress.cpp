#include "hsynth/Support/Progress.h"

#include "hsynth/Support/Cancellation.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

using namespace std::chrono_literals;

namespace hsynth {

Progress::Progress(std::string Label, bool Enabled)
    : Label(std::move(Label)), Enabled(Enabled && isatty(STDERR_FILENO)),
      NextDraw(std::chrono::steady_clock::now() + 500ms) {}

Progress::~Progress() {
  if (Drawn)
    std::fputs("\r\033[K", stderr);
}

void Progress::update(double Fraction, std::string NewStage) {
  {
    std::lock_guard Guard(Lock);
    Stage = std::move(NewStage);
  }
  update(Fraction);
}

void Progress::update(double Fraction) {
  cancellationPoint();
  if (!Enabled)
    return;
  std::lock_guard Guard(Lock);
  Reached = std::min(std::max(Reached, Fraction), 1.0);
  auto Now = std::chrono::steady_clock::now();
  if (Now < NextDraw)
    return;
  NextDraw = Now + 100ms;
  Drawn = true;
  constexpr size_t Width = 30;
  std::string Filled(static_cast<size_t>(Reached * Width), '#');
  std::string Line = fmt::format("\r{} [{:<{}}] {:3.0f}% {}\033[K", Label,
                                 Filled, Width, 100 * Reached, Stage);
  std::fputs(Line.c_str(), stderr);
}

} // namespace hsynth
