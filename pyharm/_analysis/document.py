"""The analysis as JSON. result.schema.json describes it."""

import cmath
import platform
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from pyharm import __version__
from pyharm._analysis.measuring import Census, thd
from pyharm._analysis.settings import Settings
from pyharm._analysis.spans import Span
from pyharm._analysis.study import OrderResult, PortResult
from pyharm._emission.grid import resonances, short_circuit_impedance
from pyharm._emission.result import json_number
from pyharm._estimate import Estimate
from pyharm._io import PhasorTable, Recording

VERSION = 1
Json: TypeAlias = dict[str, Any]


def build_document(
    source: Recording | PhasorTable,
    settings: Settings,
    census: Census,
    ports: Sequence[PortResult],
    notes: Sequence[str],
) -> Json:
    python = platform.python_version()
    return {
        "format": "pyharm-result",
        "version": VERSION,
        "software": {"pyharm": __version__, "python": python, "numpy": np.__version__},
        "settings": settings.to_json(),
        "command": None,
        "recording": describe_recording(source, census),
        "quality": describe_quality(census),
        "notes": list(notes),
        "pairs": [_pair(port) for port in ports],
        "results": [_result(r, port, settings) for port in ports for r in port.results],
    }


def describe_recording(source: Recording | PhasorTable, census: Census) -> Json:
    waveforms = source if isinstance(source, Recording) else None
    return {
        "files": [source.name],
        "format": source.format,
        "station": source.station,
        "start": source.start and source.start.isoformat(),
        "rate": waveforms and waveforms.rate,
        "samples": waveforms and waveforms.samples,
        "duration": (waveforms and waveforms.duration) or census.last_time,
        "nominal": source.nominal,
        "frequency": json_number(census.frequency()),
        "warnings": list(source.warnings),
    }


def describe_quality(census: Census) -> Json:
    return {
        "windows": census.windows,
        "valid": census.valid,
        "window_seconds": json_number(census.window_seconds()),
        "flags": dict(census.flags),
    }


def _pair(found: PortResult) -> Json:
    port, fundamental = found.port, found.fundamental
    reliable = [(r.order, r.estimate) for r in found.results if r.estimate.verdict == "reliable"]
    return {
        "name": port.name,
        "voltage": ", ".join(channel.name for channel in port.voltages),
        "current": ", ".join(channel.name for channel in port.currents),
        "sequence": port.sequence,
        "voltage_unit": port.units[0],
        "current_unit": port.units[1],
        "unit": port.unit,
        "voltage_spectrum": list(map(json_number, found.voltage)),
        "current_spectrum": list(map(json_number, found.current)),
        "voltage_thd": None if port.sequence else json_number(thd(found.voltage)),
        "current_thd": None if port.sequence else json_number(thd(found.current)),
        "z_fundamental": _impedance(fundamental.impedance or None),
        "z_fundamental_source": fundamental.source,
        "resonances": resonances((h, e.z_utility, e.radius) for h, e in reliable),
    }


def _result(result: OrderResult, port: PortResult, settings: Settings) -> Json:
    entry = {
        "pair": result.pair,
        "order": result.order,
        **_estimate(result.estimate),
        "unit": port.port.unit,
        "z_short_circuit": _short_circuit(result.order, port, settings),
        "stretches": list(map(_span, result.stretches)),
        "emission": result.emission.to_json(),
    }
    if result.history:
        entry["history"] = list(map(_span, result.history))
        entry["methods"] = {name: _estimate(each) for name, each in result.methods.items()}
    return entry


def _short_circuit(order: int, port: PortResult, settings: Settings) -> float | None:
    mva, kv = settings.short_circuit_mva, settings.nominal_kv or port.line_kv
    if not mva or not kv > 0 or port.port.unit != "ohm" or port.port.sequence == "zero":
        return None
    return json_number(short_circuit_impedance(order, kv=kv, mva=mva))


def _span(span: Span) -> Json:
    return {"start": round(span.start, 3), "stop": round(span.stop, 3), **_estimate(span.estimate)}


def _estimate(estimate: Estimate) -> Json:
    return {
        "z_utility": _impedance(estimate.z_utility),
        "radius": json_number(estimate.radius),
        "verdict": estimate.verdict,
        "cause": estimate.cause,
        "reason": estimate.reason,
        "z_customer": _impedance(estimate.z_customer),
        "customer_radius": json_number(estimate.customer_radius),
    }


def _impedance(z: complex | None) -> list[float | None] | None:
    return (
        None if z is None or not cmath.isfinite(z) else [json_number(z.real), json_number(z.imag)]
    )
