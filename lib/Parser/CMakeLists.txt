add_hsynth_layer(Parser COLD LAYERS IR LINK $<BUILD_INTERFACE:Boost::headers>)
