#!/usr/bin/env bash
# Usage: deploy/quickstart.sh [arguments of myoloop demo]
# Installs what is missing, builds the programs and the page, and runs the demo. Only the demo writes to standard output.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." >/dev/null && pwd -P)

(
  cd "$root"
  deploy/install-packages.sh build
  # A folder that is already configured keeps its tests: dropping them would make tests/run.sh build them again.
  [[ -f build/build.ninja ]] || cmake --preset release -DMYOLOOP_TESTS=OFF --log-level=WARNING
  echo "Building Myoloop; the first time takes several minutes."
  cmake --build --preset release --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
    --target myoloop myoloop-device myoloop-server myoloop_web
) >&2 </dev/null

exec "$root/build/bin/myoloop" demo "$@"
