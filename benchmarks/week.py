"""The memory that `pyharm analyze` needs for a week of six channels: python -m benchmarks.week

A week at 12.8 kHz is 93 GB, so one simulated hour is sent again and again through a pipe.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyharm
from benchmarks.speed.analyze import RATE, require_truth

HOURS = 7 * 24


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        truth = pyharm.simulate(Path(folder) / "hour.cfg", seconds=3600, rate=RATE)
        hour = pyharm.open_recording(Path(folder) / "hour.cfg")
        assert isinstance(hour, pyharm.Recording)
        command = [sys.executable, "-m", "pyharm", "analyze", "-", "--json", "--raw", "int16:6"]
        command += ["--rate", str(RATE), "--voltage", "1,2,3", "--current", "4,5,6"]
        command += [f"--scale={c.number}={c.gain}{c.unit}" for c in hour.channels]
        start = time.perf_counter()
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdin
            assert process.stdout
            for _ in range(HOURS):
                for block in hour.blocks():
                    process.stdin.write(block.samples.tobytes())
            process.stdin.close()
            output = process.stdout.read().decode()
            usage = os.wait4(process.pid, 0)[2]
    require_truth(output, truth)
    windows = json.loads(output)["quality"]["windows"]
    minutes = (time.perf_counter() - start) / 60
    print(f"{windows:,} windows in {minutes:.1f} minutes and {usage.ru_maxrss * 1024 / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
