#!/usr/bin/env bash
# Kriges the sample data through qgis_process, in a profile of its own.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
out="$root/demo-output"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$out" "$scratch/plugins"
ln -s "$root" "$scratch/plugins/kriging_toolbox"
export QGIS_CUSTOM_CONFIG_PATH="$scratch/profile" QGIS_PLUGINPATH="$scratch/plugins"
export XDG_RUNTIME_DIR="${XDG_RUNTIME_DIR:-$scratch}"

"$root/tools/qgis_process" plugins enable kriging_toolbox >/dev/null
"$root/tools/qgis_process" run kriging:ordinarykriging -- \
  INPUT="$root/sample_data/soil_samples.geojson" FIELD=zinc TRANSFORM=1 MASK="$root/sample_data/fields.geojson" \
  OUTPUT="$out/zinc.tif" OUTPUT_VARIANCE="$out/zinc_variance.tif" REPORT="$out/report.html"

printf '\nEstimate: %s\nVariance: %s\nReport:   %s\n' "$out/zinc.tif" "$out/zinc_variance.tif" "$out/report.html"
