#!/bin/sh
# Reads a PACE hitting set file, takes the first vertex of each edge that is not yet hit, and
# prints a PACE solution: the size, then one vertex a line.
awk '/^[pc]/ { next }
     { for (i = 1; i <= NF; i++) if ($i in taken) next; taken[$1]; size++ }
     END { print size; for (vertex in taken) print vertex }' "$1"
