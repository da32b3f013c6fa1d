#!/usr/bin/env bash
# Goes from arrays and gauges in cells to a reconstructed field, with curl alone. For simulator
# files and well records, see docs/tutorial.md. Start `fieldlens serve` first.
# The script writes four files named walkthrough.* into the current folder.
set -euo pipefail
url=${FIELDLENS_URL:-http://localhost:8080}
demo=$(dirname "$0")/demo

call() {
  local path=$1
  shift
  curl --silent --show-error --fail-with-body \
    ${FIELDLENS_KEY:+--header "Authorization: Bearer $FIELDLENS_KEY"} "$url/v1/$path" "$@"
}
step() { printf '\n\n# %s\n' "$1"; }

step "Upload eight runs and their wells"
call datasets -F name=walkthrough -F "file=@$demo/runs.h5" -F "wells=@$demo/wells.csv"

step "Train one model on seven of them; the eighth plays the real field"
call models -d '{
  "name": "walkthrough", "dataset": "walkthrough", "scope": "pooled",
  "runs": ["run1", "run2", "run3", "run4", "run5", "run6", "run7"]
}'

model=models/walkthrough
readings='"time": "2024-01-01", "wells": {
  "P1": {"pressure": 215.5}, "P2": {"pressure": 217.7}, "P3": {"pressure": 211.3},
  "P4": {"pressure": 203.0}, "P5": {"pressure": 193.2}, "P6": {"pressure": null},
  "P7": {"pressure": 194.4}, "I1": {"pressure": 260.3}, "I4": {"pressure": 240.5}
}'

step "Two cells between the wells, with their standard deviations; P6's gauge is down"
call "$model/reconstruct?cells=20,18;48,22" -d "{$readings, \"include\": [\"std\"]}"

step "The whole field as a table, an array and a picture"
call "$model/reconstruct?format=csv" -d "{$readings}" -o walkthrough.csv
call "$model/reconstruct?format=npy" -d "{$readings}" -o walkthrough.npy
call "$model/reconstruct?format=png&property=oil_saturation" -d "{$readings}" -o walkthrough.png

step "The simulator's answer for that day, to compare"
call "datasets/walkthrough/snapshots/run8/24?format=png&property=oil_saturation" -o walkthrough.truth.png

step "Eight years of readings from a spreadsheet, summarised"
call "$model/reconstruct/batch?property=pressure&fields=false&format=csv" --data-binary "@$demo/readings.csv"

step "The three wells where a pressure gauge is worth most"
call "$model/placements" -d '{"among": "wells", "budget": 3, "properties": ["pressure"]}'

step "The error to expect from the best 3, 6 and 12 wells, measured on the eighth run"
call "$model/evaluations?format=csv" -d '{
  "regime": "ranked-wells", "budgets": [3, 6, 12], "solvers": ["kriging"], "test_runs": ["run8"]
}'
