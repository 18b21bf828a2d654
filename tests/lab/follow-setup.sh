#!/usr/bin/env bash
# Usage, as root: tests/lab/follow-setup.sh FOLDER_OF_PROGRAMS
# Runs the commands of docs/lab-setup.md on three hosts, which are network namespaces joined only to each other.
# It needs the packages iproute2 and jq.
set -euo pipefail
page=$(dirname "$(realpath "${BASH_SOURCE[0]}")")/../../docs/lab-setup.md
PATH=$(realpath "$1"):$PATH
work=$(mktemp -d)
hosts=(server device client)
lab=myoloop-$$

clean_up() {
  for host in "${hosts[@]}"; do
    ip netns pids "$lab-$host" 2>/dev/null | xargs -r kill
    ip netns delete "$lab-$host" 2>/dev/null || true
  done
  rm -rf "$work"
}
trap clean_up EXIT

for host in "${hosts[@]}"; do
  ip netns add "$lab-$host"
  ip -n "$lab-$host" link set lo up
  mkdir "$work/$host"
done
ip -n "$lab-server" link add switch up type bridge
ip -n "$lab-server" address add 10.77.0.1/24 dev switch
for index in 1 2; do
  host=${hosts[index]}
  ip -n "$lab-server" link add "to-$host" up master switch type veth peer name cable netns "$lab-$host"
  ip -n "$lab-$host" address add "10.77.0.$((index + 1))/24" dev cable
  ip -n "$lab-$host" link set cable up
done

# Runs the page's Nth block of commands on a host.
follow() {
  local commands
  commands=$(awk -v wanted="$2" '/^```/ { inside = /sh/ && ++block == wanted; next } inside' "$page")
  (cd "$work/$1" && ip netns exec "$lab-$1" env -i PATH="$PATH" HOME="$work/$1" bash -ec "$commands" >>"$work/$1.log" 2>&1) ||
    { cat "$work"/*.log && exit 1; }
}

await() {
  timeout 30 bash -c "until $1; do sleep 0.1; done" || { cat "$work"/*.log && exit 1; }
}

follow server 1
await "grep -q '^listening on' $work/server.log"
follow server 2
mv "$work/server/arm-1.profile" "$work/device/"
mv "$work/server/operator-1.profile" "$work/client/"
follow device 3
await "grep -q '^listening on' $work/device.log && test -e $work/device/myoloop-state/accounts.toml"
follow client 4
tail -n 2 "$work/client.log"
tail -n 1 "$work/client.log" | grep -q completed
echo "The trial ran on the device and is stored on the server."
