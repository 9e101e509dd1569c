add_hsynth_layer(Flow LAYERS IR
  LINK $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)
