add_hsynth_layer(Analysis WARM LAYERS Flow Solver
  LINK GMP::GMP $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)
