#!/usr/bin/env bash
# A user's script for release 0.1.0. It reads the examples in $1, and writes into the current folder.
set -euo pipefail
panel=$1/panel.csv wages=$1/wages.csv zones=$1/zones.csv
instrumented="score ~ grade | student | enrolled ~ offered"
grouped="log_wage ~ 1 | year | imports ~ imports_elsewhere"

qbridge qr "$panel" "score ~ grade + offered" --tau 0.137,0.871 --bands --tests --out qr.json
qbridge qr "$panel" "score ~ grade + offered + school | student" --tau 0.25 --cluster school --small \
  --wald "offered = 1" --format json > qr-effects.json
qbridge qr "$panel" "score ~ grade + offered | student" --tau 0.5 --out qr-tied.json
qbridge qr "$panel" "score ~ grade + offered" --tau 0.137 --vcov bootstrap --reps 199 --seed 1 --out qr-bootstrap.json

qbridge ivqr "$panel" "$instrumented" --tau 0.25,0.75 --cluster student --out ivqr.json
qbridge ivqr "$panel" "$instrumented" --tau 0.25 --weak-iv --threads 1 --out ivqr-weak.json
qbridge ivqr "$panel" "score ~ grade | enrolled ~ offered" --tau 0.137 --grid 0:3:0.5 \
  --kernel uniform --bandwidth silverman --out ivqr-grid.json

qbridge mmqr "$panel" "score ~ offered | student + grade" --tau 0.25,0.75 --out mmqr.json
qbridge mmqr "$panel" "score ~ offered | student + grade" --tau 0.25 --jackknife --out mmqr-jackknife.json

qbridge ols "$panel" "$instrumented" --weights school --cluster school --level 0.9 --out ols.json
qbridge ols "$panel" "score ~ grade + offered" --vcov none --format tidy > tidy.csv
qbridge compare "$panel" "$instrumented" --tau 0.25 --cluster student --out compare.json

qbridge groupqr "$wages" "$grouped" --group zone,year --tau 0.2,0.8 --difference year --group-data "$zones" \
  --group-weights population --cluster state --out groupqr.json
qbridge groupqr "$wages" "log_wage ~ 1" --group zone,year --micro educ --tau 0.2,0.8 --group-errors --stage first --out first.csv

# The table that the release wrote, so that the second stage starts from the same numbers.
qbridge groupqr "$(dirname "$0")/written/first.csv" "$grouped" --group zone,year --difference year --group-data "$zones" \
  --stage second --out second.json
