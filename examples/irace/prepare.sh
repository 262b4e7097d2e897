#!/bin/sh
# Fills a folder with all that irace needs to tune a solver on draws of a distribution.
#
#   examples/irace/prepare.sh weak.toml 200 tuning
#   cd tuning && Rscript -e 'irace::irace_cmdline()'
set -eu
distribution=$1 cities=$2 folder=$3 here=$(dirname "$0")

# Two seeds never share a draw, so the test draws are new to irace.
thiefbench generate --from "$distribution" --cities "$cities" --count 30 --seed 1 -o "$folder/train"
thiefbench generate --from "$distribution" --cities "$cities" --count 10 --seed 2 -o "$folder/test"
ls "$folder/train" >"$folder/train.txt"
ls "$folder/test" >"$folder/test.txt"
cp "$here/scenario.txt" "$here/parameters.txt" "$here/target-runner" "$folder"
