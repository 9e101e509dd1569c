// Steps of a polynomial flow under error control.

#include "Method.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Support/Limits.h"

#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include <cmath>

namespace hsynth {
namespace {

class RungeKuttaMethod : public Integrator::Method {
public:
  RungeKuttaMethod(const AffineMap &Flow, size_t Inputs)
      : Flow(Flow), States(Flow.B.size()), X(States), Next(States),
        Errors(States), Sizes(States), Probe(States + Inputs) {}

  bool advance(double *Point, const double *Slopes, double Duration) override {
    auto Field = [&](const State &At, State &Rate, double Time) {
      std::ranges::copy(At, Probe.begin());
      for (size_t I = States; I < Probe.size(); ++I)
        Probe[I] = Point[I] + Slopes[I - States] * Time;
      evaluateMap(Flow, Probe.data(), Rate.data());
    };
    std::copy_n(Point, States, X.begin());
    Credit = std::min(Credit + StepsPerCall, MostSteps);
    for (double Now = 0; Now < Duration; --Credit) {
      bool IsLast = Width >= Duration - Now;
      double Tried = IsLast ? Duration - Now : Width;
      if (Credit == 0 || Now + Tried == Now)
        return giveUp();
      Stepper.do_step(Field, X, Now, Next, Tried, Errors);
      double Excess = excess(Tried);
      double Growth =
          Excess < 1e-6 ? 5 : std::max(0.9 * std::pow(Excess, -0.125), 0.1);
      if (Excess > 1) {
        Width = Tried * Growth;
        continue;
      }
      // A step that was cut short says little about how long one may be.
      Width = IsLast ? std::max(Width, Tried * Growth) : Tried * Growth;
      Now = IsLast ? Duration : Now + Tried;
      X.swap(Next);
      for (double Value : X)
        if (std::abs(Value) > limits::Magnitude)
          return giveUp();
    }
    std::ranges::copy(X, Point);
    return true;
  }

private:
  /// A flow is too stiff if it needs that many steps at once, or on average.
  static constexpr size_t MostSteps = 200'000, StepsPerCall = 1000;
  static constexpr double Unlimited = std::numeric_limits<double>::infinity();

  /// The largest error of the step to Next, as a multiple of what is allowed.
  double excess(double Tried) {
    // Where large terms cancel, no step is more accurate than their rounding.
    measureMap(Flow, Probe.data(), Sizes.data());
    double Largest = 0, Worst = 0;
    for (size_t I = 0; I < States; ++I) {
      if (!std::isfinite(Next[I] + Errors[I] + Sizes[I]))
        return Unlimited;
      Largest = std::max(Largest, std::abs(Next[I]));
    }
    for (size_t I = 0; I < States; ++I) {
      double Allowed =
          IntegrationTolerance * std::max(std::abs(X[I]), std::abs(Next[I])) +
          0x1p-50 * Tried * Sizes[I] + 0x1p-120 * Largest;
      if (Errors[I] != 0)
        Worst = std::max(Worst, std::abs(Errors[I]) / Allowed);
    }
    return Worst;
  }

  bool giveUp() {
    Credit = MostSteps;
    Width = Unlimited;
    return false;
  }

  const AffineMap &Flow;
  size_t States, Credit = MostSteps;
  double Width = Unlimited; ///< Of the next step.
  boost::numeric::odeint::runge_kutta_fehlberg78<State> Stepper;
  State X, Next, Errors, Sizes, Probe;
};

} // namespace

std::unique_ptr<Integrator::Method>
createRungeKuttaMethod(const AffineMap &Flow, size_t Inputs) {
  return std::make_unique<RungeKuttaMethod>(Flow, Inputs);
}

} // namespace hsynth
