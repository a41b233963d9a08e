#!/usr/bin/env bash
# Train and convert all shipped models.
#
#     converter/reproduce.sh DATA OUTPUT [STEPS]
#
# DATA holds the labelled folders receipts, street, handwriting, drums and segments. OUTPUT gets each run's folder and
# the .tflite files. Run it again to go on after a break. STEPS shortens every run, to try the script out.
set -euo pipefail
[ $# -ge 2 ] || { sed -n '2,7s/^# \?//p' "$0" >&2; exit 2; }
data=$1 output=$2 few=${3:-}

train() {
    local name=$1 steps=$2
    shift 2
    edge-ocr-model train --output "$output/$name" --steps "${few:-$steps}" "$@"
}
convert() { edge-ocr-model convert "$output/$1" --output "$output/$1-$2.tflite" --precision "$2" ${few:+--max-loss 1}; }

text=(--data "$data/receipts" --data "$data/street" --data "$data/street") # a folder that is given twice counts twice
digits=(--data "$data/drums" --data "$data/segments")

train line 33000 --resume "${text[@]}" --handwritten "$data/handwriting" --real-share 0.28
train page 20000 --resume --mix page --width 128 --data "$data/receipts" --real-share 0.22 --rate 0.004
train locator 11000 --resume --kind locator "${text[@]}" --real-share 0.4 --rate 0.004
train number 80000 --resume --kind number --rate 0.002 "${digits[@]}"
train window 30000 --resume --kind window "${digits[@]}"
train dial 36000 --resume --kind dial
[ -e "$output/glyph/model.keras" ] || train glyph 2000 --kind glyph --network deep

for name in line page locator number window dial; do
    convert $name int8
    convert $name fp16
done
convert glyph int8
