add_hsynth_layer(Solver LAYERS Support
  LINK GLPK::GLPK $<BUILD_INTERFACE:Eigen3::Eigen>)
