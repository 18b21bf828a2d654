"""LSL finds streams by multicast and broadcast, so confined_lsl.py runs in a network namespace with only loopback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CONFINED = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"',
    "sh",
]


def test_lsl_confined_to_this_machine(tmp_path):
    probe = subprocess.run(["env", *CONFINED, "true"], capture_output=True, text=True, check=False)
    if probe.returncode != 0:
        pytest.skip(f"no network namespace can be made to confine LSL: {probe.stderr.strip()}")
    settings = tmp_path / "lsl_api.cfg"
    settings.write_text("[multicast]\nResolveScope = machine\n[ports]\nIPv6 = disable\n[log]\nlevel = -2\n")
    cases = Path(__file__).with_name("confined_lsl.py")
    command = [*CONFINED, sys.executable, "-B", "-m", "pytest", f"--basetemp={tmp_path / 'confined'}", cases]
    assert subprocess.run(command, env={**os.environ, "LSLAPICFG": str(settings)}, check=False).returncode == 0
