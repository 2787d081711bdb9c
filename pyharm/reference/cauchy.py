"""Tang's Cauchy mixture in plain float64, by the paper's equations and without safeguards."""

from dataclasses import dataclass, replace

import numpy as np

from pyharm._arrays import Complexes, Floats
from pyharm.reference.cloud import fast_part
from pyharm.reference.robust import regression


@dataclass(frozen=True)
class Component:
    weight: float
    z_utility: complex
    centre: complex
    scatter: Floats


def mixture(v: Complexes, i: Complexes, components: int = 1, passes: int = 200) -> list[Component]:
    """Fit one component, then split the heaviest and fit again until there are enough."""
    di, dv = fast_part(v, i, 2)
    z = regression(v, i)
    parts = [Component(1, z, 0, np.median(abs(dv + z * di) ** 2) * np.eye(2))]
    while True:
        for _ in range(passes):
            parts = _improve(parts, dv, di)
        if len(parts) == components:
            return parts
        parts.sort(key=lambda part: part.weight)
        parts += _split(parts.pop())


def _split(part: Component) -> list[Component]:
    apart = 0.5 * complex(*part.scatter[0]) / np.sqrt(part.scatter[0, 0])
    half = replace(part, weight=part.weight / 2)
    return [
        replace(half, centre=part.centre - apart, scatter=part.scatter / 2),
        replace(half, centre=part.centre + apart, scatter=part.scatter * 2),
    ]


def _pairs(z: Complexes) -> Floats:
    return np.stack([z.real, z.imag], axis=-1)


def _psi(part: Component, dv: Complexes, di: Complexes) -> Floats:
    """Equation (19)."""
    residual = _pairs(dv + part.z_utility * di - part.centre)
    return np.asarray(1 + np.sum(residual @ np.linalg.inv(part.scatter) * residual, axis=1))


def _improve(parts: list[Component], dv: Complexes, di: Complexes) -> list[Component]:
    psis = [_psi(part, dv, di) for part in parts]
    densities = [
        part.weight / np.sqrt(np.linalg.det(part.scatter)) / psi**1.5
        for part, psi in zip(parts, psis, strict=True)
    ]
    gammas = densities / np.sum(densities, axis=0)  # (15)
    return [
        _maximise(part, gamma, gamma / psi, dv, di)
        for part, gamma, psi in zip(parts, gammas, psis, strict=True)
    ]


def _maximise(
    part: Component, gamma: Floats, weights: Floats, dv: Complexes, di: Complexes
) -> Component:
    """Equations (21) and (27) as one generalised least-squares problem, then (23) and (29)."""
    ones = np.ones_like(di)
    design = np.stack([_pairs(column) for column in (di, 1j * di, -ones, -1j * ones)], axis=-1)
    weighted = weights[:, None, None] * (np.linalg.inv(part.scatter) @ design)
    r, x, *centre = np.linalg.solve(
        np.einsum("nai,naj->ij", weighted, design), -np.einsum("nai,na->i", weighted, _pairs(dv))
    )
    residual = _pairs(dv + complex(r, x) * di - complex(*centre))
    scatter = 3 * (weights * residual.T) @ residual / gamma.sum()
    return Component(float(gamma.mean()), complex(r, x), complex(*centre), scatter)
