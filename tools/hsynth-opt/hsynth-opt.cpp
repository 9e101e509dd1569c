// hsynth-opt: runs the built-in passes that its flags name.

#include "hsynth/Driver/OptMain.h"
#include "hsynth/Transforms/Passes.h"

int main(int Argc, char **Argv) {
  hsynth::PassRegistry Registry;
  hsynth::registerBuiltinPasses(Registry);
  return hsynth::optMain("hsynth-opt", Argc, Argv, Registry);
}
