add_hsynth_layer(Transforms LAYERS Pass Analysis Solver
  LINK $<BUILD_INTERFACE:Eigen3::Eigen>)
