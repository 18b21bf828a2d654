"""Scripted experiments with Myoloop, which is research software and not a certified medical device."""

from myoloop import v1
from myoloop._errors import (
    AccessError,
    InvalidArgumentError,
    JobError,
    MyoloopError,
    NotFoundError,
    ProfileError,
    RefusedError,
    SignalError,
    TrialError,
    UnavailableError,
)
from myoloop._frames import to_frame
from myoloop._lab import Lab, connect
from myoloop._recording import Recording
from myoloop._session import Session
from myoloop._signal import EmgBlock, windows
from myoloop._trial import Trial

__all__ = [
    "AccessError",
    "EmgBlock",
    "InvalidArgumentError",
    "JobError",
    "Lab",
    "MyoloopError",
    "NotFoundError",
    "ProfileError",
    "Recording",
    "RefusedError",
    "Session",
    "SignalError",
    "Trial",
    "TrialError",
    "UnavailableError",
    "connect",
    "to_frame",
    "v1",
    "windows",
]
