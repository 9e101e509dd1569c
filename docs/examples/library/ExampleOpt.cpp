// hsynth-opt with one more pass.

#include "ThinPass.h"

#include "hsynth/Driver/OptMain.h"
#include "hsynth/Transforms/Passes.h"

int main(int Argc, char **Argv) {
  hsynth::PassRegistry Registry;
  hsynth::registerBuiltinPasses(Registry);
  Registry.add(createThinPass);
  return hsynth::optMain("example-opt", Argc, Argv, Registry);
}
