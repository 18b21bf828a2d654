#!/usr/bin/env bash
# Usage: tests/fuzz/run.sh SECONDS [NAME...]
# Fuzzes each tests/fuzz/NAME_fuzz.cpp, or all of them, under AddressSanitizer and UndefinedBehaviorSanitizer.
# Corpora and failing inputs stay in build-fuzz/. CXXFLAGS=-O0 builds sooner, and fuzzes more slowly.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
seconds=${1:?usage: tests/fuzz/run.sh SECONDS [NAME...]}
names=("${@:2}")
if ((${#names[@]} == 0)); then
  for source in tests/fuzz/*_fuzz.cpp; do
    names+=("$(basename "$source" _fuzz.cpp)")
  done
fi

deploy/install-packages.sh build tests fuzz
cmake -B build-fuzz -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
  -DCMAKE_CXX_FLAGS="${CXXFLAGS:--O1} -g1 -D_GLIBCXX_ASSERTIONS" -DMYOLOOP_LIBFUZZER=ON \
  -DMYOLOOP_SANITIZERS=fuzzer-no-link,address,undefined
cmake --build build-fuzz --parallel "$(nproc)" --target "${names[@]/%/_fuzz}"
for name in "${names[@]}"; do
  mkdir -p "build-fuzz/$name.corpus"
  if ! "build-fuzz/tests/${name}_fuzz" -max_total_time="$seconds" -len_control=0 -artifact_prefix="build-fuzz/$name." \
    "build-fuzz/$name.corpus" 2>"build-fuzz/$name.log"; then
    tail -n 40 "build-fuzz/$name.log" >&2
    exit 1
  fi
  echo "$name: $(tail -n 1 "build-fuzz/$name.log")"
done
