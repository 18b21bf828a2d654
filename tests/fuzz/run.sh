#!/usr/bin/env bash
# Usage: tests/fuzz/run.sh SECONDS [NAME...]
# Fuzzes each tests/fuzz/NAME_fuzz.cpp, or all of them, under AddressSanitizer and UndefinedBehaviorSanitizer.
# A target is built with its codec, device_daemon/drivers/codecs/NAME.cpp. Corpora and failing inputs stay in build-fuzz/.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
seconds=${1:?usage: tests/fuzz/run.sh SECONDS [NAME...]}
names=("${@:2}")
if ((${#names[@]} == 0)); then
  for source in tests/fuzz/*_fuzz.cpp; do
    names+=("$(basename "$source" _fuzz.cpp)")
  done
fi

deploy/install-packages.sh build fuzz
for name in "${names[@]}"; do
  mkdir -p "build-fuzz/$name.corpus"
  clang++-19 -std=c++20 -O1 -g -I. -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    "tests/fuzz/${name}_fuzz.cpp" "device_daemon/drivers/codecs/$name.cpp" -o "build-fuzz/$name"
  if ! "build-fuzz/$name" -max_total_time="$seconds" -artifact_prefix="build-fuzz/$name." "build-fuzz/$name.corpus" \
    2>"build-fuzz/$name.log"; then
    tail -n 40 "build-fuzz/$name.log" >&2
    exit 1
  fi
  echo "$name: $(tail -n 1 "build-fuzz/$name.log")"
done
