add_hsynth_layer(Identify LAYERS Analysis LINK $<BUILD_INTERFACE:Eigen3::Eigen>)
