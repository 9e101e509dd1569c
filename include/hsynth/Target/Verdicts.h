// What hsynth-check prints: a table for people, and JSON for scripts.

#ifndef HSYNTH_TARGET_VERDICTS_H
#define HSYNTH_TARGET_VERDICTS_H

#include "hsynth/Analysis/Verdict.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

struct CheckReport {
  Module Subject; ///< The model, with the traces that were judged.
  State Epsilons; ///< That were asked for.
  std::vector<Verdict> Verdicts;
  bool AllowsLate = false;

  size_t count(Verdict::Kind Is) const;
  bool allCaptured() const {
    return count(Verdict::Kind::Captured) == Verdicts.size();
  }
};

void emitVerdictTable(const CheckReport &Report, Writer &Out);
void emitVerdictJSON(const CheckReport &Report, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_VERDICTS_H
