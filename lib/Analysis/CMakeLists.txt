add_hsynth_layer(Analysis LAYERS IR Solver
  LINK GMP::GMP $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)
