// What the fuzzers of modules share. A reader may refuse its input with an
// Error. Any other exception is a finding, and so is an Error after the input
// was accepted.

#ifndef HSYNTH_TEST_FUZZ_HARNESS_H
#define HSYNTH_TEST_FUZZ_HARNESS_H

#include "hsynth/IR/Printer.h"
#include "hsynth/Parser/Parser.h"

#include <optional>
#include <stdexcept>

namespace hsynth {

/// Checks that \p M is valid, and that it survives printing and parsing.
inline void checkRoundTrip(const Module &M) {
  std::string Text = writeToString([&](Writer &Out) { printModule(M, Out); });
  if (parseModule(SourceFile::fromText("printed", Text)) != M)
    throw std::logic_error("the module changed on its way through:\n" + Text);
}

/// Reads a module with \p Read, and checks it unless it is refused.
template <typename Reader> void fuzzReader(Reader Read) {
  std::optional<Module> M;
  try {
    M = Read(Diagnostics([](const Diagnostic &D) { render(D); }));
  } catch (const Error &Refusal) {
    render(Refusal.Report);
    return;
  }
  checkRoundTrip(*M);
}

} // namespace hsynth

#endif // HSYNTH_TEST_FUZZ_HARNESS_H
