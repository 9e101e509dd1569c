add_hsynth_layer(Transforms LAYERS Pass Identify)
