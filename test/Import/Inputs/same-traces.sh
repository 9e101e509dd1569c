#!/usr/bin/env bash
# same-traces.sh CLEAN TABLE... fails unless each table gives the variables and
# the samples that CLEAN gives. It prints each table's name, its warnings and
# how it was read.
set -euo pipefail
export LC_ALL=C

clean=$(hsynth-opt - <"$1" | grep -v '^note')
for table in "${@:2}"; do
  echo "${table##*/}:"
  { module=$(hsynth-opt - <"$table"); } 2>&1
  grep '^note' <<<"$module"
  grep -v '^note' <<<"$module" | diff <(echo "$clean") - >&2
done
