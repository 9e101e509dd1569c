add_hsynth_layer(Target LAYERS IR Analysis LINK pugixml::pugixml)
