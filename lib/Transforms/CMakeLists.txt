add_hsynth_layer(Transforms COLD LAYERS Pass Identify)
