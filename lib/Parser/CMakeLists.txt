add_hsynth_layer(Parser LAYERS IR LINK $<BUILD_INTERFACE:Boost::headers>)
