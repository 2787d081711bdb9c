"""The impedances that a recording was made with, and their file."""

import json
from dataclasses import dataclass

from pyharm._atomic import write_text
from pyharm._small_files import PathLike, document, read_text

VERSION = 1


@dataclass(frozen=True)
class Truth:
    """Ohms by order. `z_utility` has an entry for each time, in seconds, from which it holds."""

    z_utility: dict[float, dict[int, complex]]
    z_customer: dict[int, complex]

    def at(self, time: float) -> dict[int, complex]:
        """The utility's impedances at this time."""
        begun = [start for start in self.z_utility if start <= time]
        return self.z_utility[max(begun, default=min(self.z_utility))]

    def save(self, path: PathLike) -> None:
        stretches = [{"start": t, "z_utility": _to_json(z)} for t, z in self.z_utility.items()]
        content = {"format": "pyharm-truth", "version": VERSION, "stretches": stretches}
        write_text(path, json.dumps(content | {"z_customer": _to_json(self.z_customer)}) + "\n")


def read_truth(path: PathLike) -> Truth:
    """Read what `simulate` saved, or a bare table such as {"5": [0.24, 0.94]}."""
    text = read_text(path)
    if '"format"' not in text:
        stretches = f'[{{"start": 0, "z_utility": {text}}}]'
        text = f'{{"format": "pyharm-truth", "version": 1, "stretches": {stretches}}}'
    with document(path, text, "truth", VERSION) as content:
        z_utility = {float(s["start"]): _from_json(s["z_utility"]) for s in content["stretches"]}
        if not z_utility:
            raise ValueError("it has no stretches")
        return Truth(z_utility, _from_json(content.get("z_customer", {})))


def _to_json(impedances: dict[int, complex]) -> dict[int, list[float]]:
    return {order: [z.real, z.imag] for order, z in impedances.items()}


def _from_json(table: dict[str, list[float]]) -> dict[int, complex]:
    return {int(order): complex(float(r), float(x)) for order, (r, x) in dict(table).items()}
