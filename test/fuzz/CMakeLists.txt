# The libFuzzer targets, which utils/fuzz builds with Clang and runs.

function(add_fuzzer name)
  add_executable(fuzz-${name} ${name}.cpp)
  target_link_libraries(fuzz-${name} PRIVATE ${ARGN})
  target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
endfunction()

add_fuzzer(container hsynth::Import hsynth::Parser)
add_fuzzer(ir hsynth::Import hsynth::Parser)
add_fuzzer(pipeline hsynth::Pass)
add_fuzzer(table hsynth::Import hsynth::Parser)
