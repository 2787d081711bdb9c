"""Measure harmonic synchrophasors, and redraw figures 7 and 8 of de Oliveira et al. (2021)."""

import argparse
from pathlib import Path

from benchmarks.synchrophasors import dynamics, noise

MOST_OVER_NOISE_LIMIT = 1.2


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.synchrophasors", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build"), help="the folder for figures")
    parser.add_argument(
        "--cases", type=int, default=6000, help="windows at each frequency in figure 8"
    )
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)

    for table in dynamics.steady_signals, dynamics.changing_signals, dynamics.late_frequency:
        table()
        print()
    noise.oversampling(arguments.out / "figure-7.png")
    print()
    records = max(arguments.cases // noise.WINDOWS_PER_RECORD, 1)
    ratios = noise.resamplers(arguments.out / "figure-8.png", records), noise.ten_cycles()
    print("\nThe default's RMS error over the noise limit, at its worst order, 60 dB:")
    print(f"{ratios[0]:.2f} in one cycle, {ratios[1]:.2f} in ten. Figures are in {arguments.out}.")
    if max(ratios) > MOST_OVER_NOISE_LIMIT:
        raise SystemExit(f"that is more than {MOST_OVER_NOISE_LIMIT}")


if __name__ == "__main__":
    main()
