"""The inputs that Myoloop and its peers are both given, made from real recordings."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def read(file: Path) -> pd.DataFrame:
    return pd.read_csv(file, skiprows=1)


def emg_of(frame: pd.DataFrame) -> Floats:
    return frame.filter(like="emg").to_numpy(np.float64)


def wide_recording(data: Path, channels: int, copies: int = 1) -> pd.DataFrame:
    """Subjects of `biopatrec` side by side, in 16 bits. They made the same movements in the same order."""
    subjects = [read(file) for file in sorted(data.glob("biopatrec/*/train.csv"))]
    parts = [
        np.roll(emg_of(subjects[part % len(subjects)]), 150 * (part // len(subjects)), axis=0)
        for part in range(channels // 4)
    ]
    counts = np.hstack([part * (30_000 / np.abs(part).max()) for part in parts]).round().astype(int)
    frame = pd.DataFrame(counts, columns=[f"emg{channel + 1}" for channel in range(channels)])
    frame["label"] = subjects[0]["label"]
    return pd.concat([frame.assign(repetition=subjects[0]["repetition"] + 2 * copy) for copy in range(copies)])


def save(frame: pd.DataFrame, file: Path) -> Path:
    file.write_text("# rate_hz: 2000\n" + frame.to_csv(index=False))
    return file


def envelopes(emg: Floats, length: int) -> Floats:
    """The mean absolute value of every stretch of `length` samples."""
    sums = np.cumsum(np.abs(emg - emg.mean(axis=0)), axis=0)
    return np.asarray((sums[length:] - sums[:-length]) / length)


def patterns(data: Path, part: str, count: int) -> Floats:
    """Antfolk's 80 inputs, five blocks of 50 ms on 16 channels, from two subjects of `3dc`."""
    first, second = (emg_of(read(file)) for file in sorted(data.glob(f"3dc/*/{part}.csv"))[:2])
    rows = min(len(first), len(second))
    levels = envelopes(np.hstack([first[:rows], second[:rows, :6]]), 50)
    starts = np.linspace(0, len(levels) - 201, count).astype(int)
    # faiss takes single precision.
    return np.hstack([levels[starts + 50 * block] for block in range(5)]).astype(np.float32).astype(np.float64)


def grasps(data: Path, part: str, count: int) -> Floats:
    """Five envelopes and one of six movements in each row, movement after movement."""
    frame = read(min(data.glob(f"3dc/*/{part}.csv")))
    levels = np.log(envelopes(emg_of(frame)[:, ::2], 50))
    movements = pd.factorize(frame["label"], sort=True)[0][50:]
    rows = np.column_stack([levels, movements])[movements < 6]
    rows = rows[np.argsort(rows[:, -1], kind="stable")]
    return np.asarray(rows[np.linspace(0, len(rows) - 1, count).astype(int)])
