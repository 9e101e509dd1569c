#include "hsynth/Transforms/Passes.h"

namespace hsynth {

void registerBuiltinPasses(PassRegistry &Registry) {
  for (auto *Create :
       {createSimplifyPass, createClusterPass, createRefinePass,
        createFitDynamicsPass, createIdentifyPass, createLowerPolyhedronPass,
        createSolveLPPass, createBoundFamilyPass, createPickMemberPass,
        createBuildAutomatonPass, createCertifyPass, createBoundGuardsPass,
        createUpdatePass})
    Registry.add(Create);
  Registry.addPipeline("finish", "From schedules to a certified automaton",
                       "lower-polyhedron,solve-lp,build-automaton");
  Registry.addPipeline("default", "What hsynth runs without flags",
                       "refine,finish");
  Registry.addPipeline("auto", "What hsynth runs with --auto",
                       "identify,certify,bound-guards");
  Registry.addPipeline("paper", "What hsynth runs with --method paper",
                       "simplify,cluster{scale=none},lower-polyhedron,"
                       "solve-lp{scale=none},build-automaton");
}

} // namespace hsynth
