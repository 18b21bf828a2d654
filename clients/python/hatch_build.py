"""Generates the package myoloop.v1 from the protos, whenever a wheel is built.

Run as `python hatch_build.py FOLDER`, it writes FOLDER/myoloop/v1 for a type checker.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

HERE = Path(__file__).resolve().parent
HEAD = "# Generated from the protos by hatch_build.py. Do not edit.\n"
# By whether the requests and the responses are streams.
RPC_KINDS = {(False, False): "Unary", (False, True): "Download", (True, False): "Upload", (True, True): "Exchange"}


def proto_root() -> Path:
    """A source distribution carries its own copy of the protos."""
    for root in (HERE / "proto", HERE.parent.parent / "proto"):
        if (root / "myoloop/v1").is_dir():
            return root
    raise RuntimeError(f"there are no protos in {HERE.parent.parent / 'proto'}; build from a whole checkout of Myoloop")


def run_protoc(output: Path) -> list[FileDescriptorProto]:
    root = proto_root()
    names = sorted(file.relative_to(root).as_posix() for file in root.glob("myoloop/v1/*.proto"))
    with tempfile.TemporaryDirectory() as scratch:
        described = Path(scratch, "descriptors")
        options = [f"--{kind}_out={output}" for kind in ("python", "pyi", "grpc_python")]
        command = [sys.executable, "-m", "grpc_tools.protoc", "-I.", f"--descriptor_set_out={described}"]
        subprocess.run([*command, *options, *names], cwd=root, check=True)
        return list(FileDescriptorSet.FromString(described.read_bytes()).file)


def exports(files: list[FileDescriptorProto]) -> str:
    lines = [HEAD + '"""Every message, enum and enum value of the API."""']
    for file in files:
        module = f"{Path(file.name).stem}_pb2"
        names = [message.name for message in file.message_type] + [enum.name for enum in file.enum_type]
        names += [value.name for enum in file.enum_type for value in enum.value]
        lines.append(f"from . import {module} as {module}")
        lines += [f"from .{module} import {name} as {name}" for name in names]
    return "\n".join(lines) + "\n"


def peers(files: list[FileDescriptorProto]) -> str:
    """Declares each RPC with its types, for editors and type checkers. Peer binds them by their descriptors."""
    members: dict[str, dict[str, str]] = {"Server": {}, "Device": {}}
    for service in (service for file in files for service in file.service):
        declared = members["Device" if service.name.startswith("Device") else "Server"]
        for method in service.method:
            name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", method.name).lower()
            if name in declared:
                raise RuntimeError(f"two services of one program have an RPC named {method.name}")
            request, response = (kind.removeprefix(".myoloop.") for kind in (method.input_type, method.output_type))
            kind = RPC_KINDS[method.client_streaming, method.server_streaming]
            path = f"myoloop.v1.{service.name}.{method.name}"
            declared[name] = f'    {name}: _rpc.Declared[_rpc.{kind}[{request}, {response}]] = _rpc.Declared("{path}")'
    lines = [HEAD + "from myoloop import _rpc, v1"]
    for program, declared in members.items():
        lines += [f"\n\nclass {program}(_rpc.Peer):", f'    _role = "{program.lower()}"', *declared.values()]
    return "\n".join(lines) + "\n"


def generate(output: Path) -> Path:
    package = output.resolve() / "myoloop/v1"
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    files = run_protoc(output.resolve())
    (package / "__init__.py").write_text(exports(files))
    (package / "peers.py").write_text(peers(files))
    return package


class GenerateApi(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if self.target_name == "sdist":
            build_data["force_include"][str(proto_root() / "myoloop")] = "proto/myoloop"
        elif version == "editable":
            generate(HERE / "src")
        else:
            build_data["force_include"][str(generate(Path(self.scratch.name)))] = "myoloop/v1"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


if __name__ == "__main__":
    generate(Path(sys.argv[1]))
