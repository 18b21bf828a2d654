"""Ways to install, without the network. The other tests run on a wheel that make-venv.sh built and installed."""

import os
import re
import shutil
import subprocess
import sys
from importlib import metadata, resources

import pytest

from support import ROOT

LATER_PROTO = """syntax = "proto3";
package myoloop.v1;
service LaterService {
  rpc CountSheep(CountSheepRequest) returns (CountSheepResponse);
  rpc TradeSheep(stream CountSheepRequest) returns (stream CountSheepResponse);
}
enum Fleece { FLEECE_UNSPECIFIED = 0; FLEECE_BLACK = 1; }
message CountSheepRequest { Fleece fleece = 1; }
message CountSheepResponse { uint32 count = 1; }
"""
LATER_SCRIPT = """
import concurrent.futures, grpc, myoloop
from myoloop.v1 import CountSheepResponse, later_pb2_grpc
class Later(later_pb2_grpc.LaterServiceServicer):
    def CountSheep(self, request, context): return CountSheepResponse(count=40 + request.fleece)
    def TradeSheep(self, requests, context): return (self.CountSheep(each, context) for each in requests)
server = grpc.server(concurrent.futures.ThreadPoolExecutor(1))
later_pb2_grpc.add_LaterServiceServicer_to_server(Later(), server)
port = server.add_insecure_port("127.0.0.1:0")
server.start()
with myoloop.connect(server=f"127.0.0.1:{port}") as lab:
    print(lab.server.count_sheep(fleece="black").count, [each.count for each in lab.server.trade_sheep([{}, {}])])
print(myoloop._trial.start_request("s", "free_use", {"later_s": 7}).protocol.free_use.later_s)
server.stop(0)
"""
LIST_SUBJECTS = "import myoloop; print(myoloop.connect().server.list_subjects().subjects[0].code)"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    for folder in ("proto/myoloop", "clients/python"):
        shutil.copytree(ROOT / folder, tmp_path / "checkout" / folder)
    return tmp_path / "checkout"


@pytest.fixture
def install_and_run(tmp_path):
    def install_and_run(source, script):
        site = tmp_path / "site"
        run(
            sys.executable,
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--no-index",
            "--no-build-isolation",
            "-t",
            site,
            source,
        )
        script += f"\nassert myoloop.__file__.startswith({str(site)!r})"
        return run(sys.executable, "-c", script, env={**os.environ, "PYTHONPATH": str(site)})

    return install_and_run


def test_the_wheel_is_typed_and_asks_for_the_runtimes_of_its_generator():
    package = resources.files("myoloop")
    assert (package / "py.typed").is_file()
    assert (package / "v1/signal_pb2.pyi").is_file()
    protobuf = re.search(r"Protobuf Python Version: (\S+)", (package / "v1/signal_pb2.py").read_text())[1]
    grpcio = re.search(r"GRPC_GENERATED_VERSION = '(\S+)'", (package / "v1/signal_pb2_grpc.py").read_text())[1]
    bounds = dict(re.findall(r"^(grpcio|protobuf).*>=([\d.]+)", "\n".join(metadata.requires("myoloop")), re.MULTILINE))
    assert bounds == {"protobuf": protobuf, "grpcio": grpcio}


def test_from_a_git_url(checkout, install_and_run, server):
    git = ("git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost")
    for step in (("init",), ("add", "."), ("commit", "-m", "Start")):
        run(*git, *step)
    assert install_and_run(f"git+file://{checkout}#subdirectory=clients/python", LIST_SUBJECTS) == "S01\n"


def test_from_a_source_distribution(checkout, install_and_run, server, tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", tmp_path, cwd=checkout / "clients/python")
    shutil.rmtree(checkout)
    assert install_and_run(next(tmp_path.glob("myoloop-*.tar.gz")), LIST_SUBJECTS) == "S01\n"


def test_from_a_checkout_whose_protos_have_grown(checkout, install_and_run):
    protos = checkout / "proto/myoloop/v1"
    (protos / "later.proto").write_text(LATER_PROTO)
    protocol = (protos / "protocol.proto").read_text()
    (protos / "protocol.proto").write_text(
        protocol.replace("message FreeUse {", "message FreeUse { double later_s = 99;")
    )
    assert install_and_run(checkout / "clients/python", LATER_SCRIPT) == "41 [40, 40]\n7.0\n"
