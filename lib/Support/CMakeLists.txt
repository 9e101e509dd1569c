add_hsynth_layer(Support LINK TBB::tbb)
target_link_libraries(hsynthSupport PUBLIC fmt::fmt)
