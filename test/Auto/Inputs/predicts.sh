#!/bin/sh
# predicts.sh MODEL TABLE PERCENT: the model predicts the table from its first
# rows, with a mean error of at most that share of each variable's range.
set -e
summary=$(hsynth-predict "$1" "$2" --warm-up 20 --emit csv -o /dev/null)
echo "$summary"
echo "$summary" | sed -n 's/.* mean .* (\(.*\)% of the range).*/\1/p' |
  awk -v most="$3" '!($1 ~ /^[0-9]/ && $1 + 0 <= most) { bad = 1 } END { exit bad || !NR }'
