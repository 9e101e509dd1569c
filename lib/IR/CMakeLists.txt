add_hsynth_layer(IR COLD LAYERS Support)
