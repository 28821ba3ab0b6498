#!/usr/bin/env bash
# Jobs must run the very source whose hash is among their `params`, so it is not installed here.
# The Snakefile says where it is.
set -euo pipefail
packages=$(python -c 'import site; print(site.getsitepackages()[0])')
echo 'import os, sys; sys.path.append(os.environ.get("RESERVOIR_SDP_SOURCE", os.devnull))' \
    >"$packages/reservoir_sdp.pth"
