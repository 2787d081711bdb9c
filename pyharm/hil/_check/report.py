"""The outcome of a check, for programs: JSON and JUnit XML."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from pyharm import __version__
from pyharm.hil._check.running import StageResult

VERSION = 1
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(kw_only=True)
class Report:
    """It is whole at every moment, so that a check that breaks off still leaves one."""

    target: str
    tolerance: float
    identity: dict[str, Any] = field(default_factory=dict)
    stages: list[StageResult] = field(default_factory=list)
    counters: dict[str, int] = field(default_factory=dict)
    error: str = ""

    @property
    def passed(self) -> bool:
        return not self.error and all(stage.passed for stage in self.stages)

    @property
    def findings(self) -> list[str]:
        return [finding for stage in self.stages for finding in stage.findings]

    def instructions(self, stage: StageResult) -> int | None:
        return round(stage.seconds * 1e9) if self.identity.get("counts_instructions") else None

    def to_json(self) -> dict[str, Any]:
        return {
            "format": "pyharm-hil-check",
            "version": VERSION,
            "pyharm": __version__,
            "target": self.target,
            "identity": self.identity,
            "tolerance": self.tolerance,
            "passed": self.passed,
            "error": self.error or None,
            "findings": self.findings,
            "stages": [
                {
                    "name": stage.name,
                    "passed": stage.passed,
                    "exact": stage.exact,
                    "detail": stage.detail or None,
                    "seconds": stage.seconds,
                    "instructions": self.instructions(stage),
                    "resets": stage.resets,
                }
                for stage in self.stages
            ],
            "counters": self.counters,
        }

    def to_junit(self) -> str:
        suites = ElementTree.Element("testsuites")
        suite = _add(
            suites,
            "testsuite",
            name=f"pyharm hil check {self.target}",
            tests=len(self.stages) + bool(self.error),
            failures=sum(not stage.passed for stage in self.stages),
            errors=int(bool(self.error)),
        )
        for stage in self.stages:
            case = _add(
                suite, "testcase", classname="hil", name=stage.name, time=f"{stage.seconds:.6f}"
            )
            if not stage.passed:
                _add(case, "failure", message="; ".join([stage.detail, *self.findings]))
        if self.error:
            _add(_add(suite, "testcase", classname="hil", name="link"), "error", message=self.error)
        ElementTree.indent(suites)
        return ElementTree.tostring(suites, "unicode") + "\n"


def _add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    texts = {name: _NOT_IN_XML.sub("?", str(value)) for name, value in attributes.items()}
    return ElementTree.SubElement(parent, tag, texts)
