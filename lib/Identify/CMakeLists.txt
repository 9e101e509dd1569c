add_hsynth_layer(Identify WARM LAYERS Analysis LINK $<BUILD_INTERFACE:Eigen3::Eigen>)
