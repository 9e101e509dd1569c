add_hsynth_layer(Pass COLD LAYERS IR LINK $<BUILD_INTERFACE:Boost::headers>)
