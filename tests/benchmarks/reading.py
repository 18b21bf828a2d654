"""Usage: python tests/benchmarks/reading.py DATA, once the target reading_benchmark is built

Times the text reader beside pandas.read_csv on real recordings, repeated to about 10 and 100 MB; the best of five.
"""

import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import pandas as pd

PROGRAM = Path(__file__).parents[2] / "build" / "tests" / "reading_benchmark"


def main() -> None:
    print("set        MB   myoloop, s  pandas, s  times as fast")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "signal.csv"
        for name in ("3dc", "biopatrec"):
            rate, header, rows = min(Path(sys.argv[1], name).glob("*/train.csv")).read_text().split("\n", 2)
            for scale in (1, 10):
                file.write_text(f"{rate}\n{header}\n{rows * (round(10**7 / len(rows)) * scale)}")
                ours = min(float(subprocess.check_output([PROGRAM, file])) for _ in range(5))
                theirs = min(timeit.repeat(partial(pd.read_csv, file, skiprows=1), number=1))
                print(f"{name:10} {file.stat().st_size / 1e6:<4.0f} {ours:<11.3f} {theirs:<10.3f} {theirs / ours:.1f}")


if __name__ == "__main__":
    main()
