"""Holds a device, renewing the lease in the background."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from myoloop._errors import MyoloopError
from myoloop._interrupts import uninterrupted
from myoloop._lease_file import forget_lease, save_lease, saved_lease
from myoloop.v1.peers import Device

log = logging.getLogger("myoloop")


@contextmanager
def hold(device: Device, duration_s: float, take_over: bool) -> Iterator[None]:
    if device._lease_id:
        yield
        return
    client = f"Python on {socket.gethostname()}"
    inherited = saved_lease(device.address)
    finished = threading.Event()

    def acquire(lease_id: str, take_over: bool = False) -> None:
        granted = device.acquire_lease(lease_id=lease_id, client=client, duration_s=duration_s, take_over=take_over)
        device._lease_id = granted.lease_id
        if granted.lease_id != lease_id:
            try:
                save_lease(device.address, granted.lease_id)
            except OSError as error:
                log.warning("your other commands will not share this hold on the device: %s", error)

    def renew() -> None:
        while not finished.wait(duration_s / 4):
            try:
                acquire(device._lease_id)
            except MyoloopError as error:
                log.warning("the hold on the device was not renewed: %s", error)

    def release() -> None:
        with uninterrupted():
            finished.set()
            renewer.join()
            lease_id, device._lease_id = device._lease_id, ""
            # One from `myoloop device hold` outlasts the script.
            if lease_id != inherited:
                forget_lease(device.address, lease_id)
                try:
                    device.release_lease(lease_id=lease_id)
                except MyoloopError as error:
                    log.warning("the hold on the device lapses by itself within %g s: %s", duration_s, error)

    renewer = threading.Thread(target=renew, name="myoloop-lease", daemon=True)
    with ExitStack() as undo:
        with uninterrupted():
            acquire(inherited, take_over)
            renewer.start()
            undo.callback(release)
        yield
