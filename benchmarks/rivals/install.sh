#!/usr/bin/env bash
# Makes an environment for each rival, beside the project: .venv-nempy and .venv-pypsa.
# nempy 3.0.3 crashes with the mip that it pins, and with pandas 3, so its dependencies are named here.
set -euo pipefail
cd "$(dirname "$0")/../.."
python3 -m venv .venv-nempy
.venv-nempy/bin/pip install --quiet mip==1.15.0 'pandas<3' xmltodict requests
.venv-nempy/bin/pip install --quiet --no-deps nempy==3.0.3
python3 -m venv .venv-pypsa
.venv-pypsa/bin/pip install --quiet pypsa highspy
