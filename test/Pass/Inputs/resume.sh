#!/bin/sh
# resume.sh FILE FLAG... runs the passes in one process, and again in one process
# each with the IR as text between them. Prints the result if the two agree.
set -eu
file=$1
shift
whole=$(hsynth-opt "$file" "$@")
module=$(hsynth-opt "$file")
for pass in "$@"; do
  module=$(printf '%s\n' "$module" | hsynth-opt "$pass")
  test "$(printf '%s\n' "$module" | hsynth-opt)" = "$module"
done
test "$module" = "$whole"
printf '%s\n' "$module"
