add_hsynth_layer(Pass LAYERS IR LINK $<BUILD_INTERFACE:Boost::headers>)
