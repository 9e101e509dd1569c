add_hsynth_layer(IR LAYERS Support)
