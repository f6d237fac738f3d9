"""How fast and in how much memory a CSV log is read, beside `numpy.loadtxt`.

python benchmarks/reading.py [--vehicles 1000 10000]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS_PER_VEHICLE = 1500
READERS = {
    "loadtxt": "numpy.loadtxt(path, delimiter=',', skiprows=1, usecols=(1, 2, 3))",
    "read_logs": "read_logs([path])",
}
MEASURE = """
import resource, sys, time, numpy
from shape_estimation.io.reading import read_logs
path, start = sys.argv[1], time.process_time()
{call}
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def write(path: Path, vehicles: int, interleaved: bool) -> None:
    """A log in which each vehicle passes one corner, which it sees for 40% of its rows."""
    step = np.arange(ROWS_PER_VEHICLE)
    ranges = np.where(np.abs(step - 750) < 300, np.hypot(step / 10 - 90, 20), np.inf)
    rows = [f",{100 + i / 10:.6f},{r:.6f},1.00000000\n" for i, r in zip(step, ranges)]
    names = [f"v{number}" for number in range(vehicles)]
    with path.open("w") as log:
        log.write("vehicle,time,range,speed\n")
        if interleaved:
            log.writelines(row.join(names) + row for row in rows)
        else:
            log.writelines(name + name.join(rows) for name in names)


def measure(call: str, path: Path) -> tuple[float, float]:
    """Processor seconds and peak MiB in a fresh process: the best of three."""
    command = [sys.executable, "-c", MEASURE.format(call=call), str(path)]
    runs = [subprocess.check_output(command).split() for _ in range(3)]
    return min((float(seconds), float(memory)) for seconds, memory in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the reading of CSV logs.")
    parser.add_argument("--vehicles", type=int, nargs="+", default=[1000, 10_000])
    fleets = parser.parse_args().vehicles
    print("| Rows | Order | `read_logs` | Times `loadtxt` | Peak memory |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for vehicles in fleets:
            for order in ("by vehicle", "interleaved"):
                write(path, vehicles, order == "interleaved")
                (base, _), (seconds, memory) = (measure(call, path) for call in READERS.values())
                cells = f"{seconds:.1f} s | {seconds / base:.1f} | {memory:.0f} MiB"
                print(f"| {vehicles * ROWS_PER_VEHICLE:,} | {order} | {cells} |", flush=True)
    print(f"\nnumpy {np.__version__}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
