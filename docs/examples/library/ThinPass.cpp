#include "ThinPass.h"

using namespace hsynth;

namespace {

class ThinPass final : public Pass {
public:
  ThinPass() : Pass("thin", "Keep every n-th sample", Stage::Traces) {}

  void run(Module &M, PassContext &Context) override {
    // Whatever was derived from the old samples no longer holds.
    M.dropAfter(Stage::Traces);
    size_t Before = countSamples(M.Traces);
    for (Trace &T : M.Traces) {
      thin(T.Times);
      for (std::vector<double> &Column : T.Values)
        thin(Column);
    }
    Context.count("samples dropped", Before - countSamples(M.Traces));
  }

private:
  void thin(std::vector<double> &Column) const {
    size_t Kept = 0;
    for (size_t K = 0; K < Column.size(); K += *Every.Value)
      Column[Kept++] = Column[K];
    Column.resize(Kept);
  }

  CountOption Every{*this, "every", "The n", /*Default=*/2, 1, 1000};
};

} // namespace

std::unique_ptr<Pass> createThinPass() { return std::make_unique<ThinPass>(); }
