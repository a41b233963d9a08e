#!/bin/sh
# Make the folder to copy into Home Assistant's /addons: device/home-assistant/pack.sh FOLDER
# The Supervisor builds from that folder alone, so the source goes into it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
fail() { echo "error: $1" >&2; exit 2; }

case ${1:--} in -*) fail "give the folder to make, such as build/edge-ocr" ;; esac
[ ! -e "$1" ] || fail "$1 exists; remove it, or give another"
mkdir -p "$1/source"
cp "$here/config.yaml" "$here/Dockerfile" "$here/DOCS.md" "$1"
tar -C "$here/../.." -c --exclude __pycache__ edge_ocr converter pyproject.toml README.md LICENSE | tar -C "$1/source" -x
echo "Copy $1 into Home Assistant's /addons, and install it from the add-on store, under Local add-ons."
