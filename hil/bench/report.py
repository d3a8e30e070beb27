"""The reports of a set of runs: an HTML page for people, and JUnit XML for CI."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree import ElementTree

from hil.bench.headline import headline
from hil.bench.plots import Plots, plots_of
from hil.bench.runner import Result
from hil.model.causes import cause_name
from hil.pages.html import render

_SIMULATED = "Every measurement is of the simulated plant, and none of what the firmware believes."
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_reports(
    results: Sequence[Result], folder: Path, plot: Callable[[Result], Plots] = plots_of, basis: str = _SIMULATED
) -> None:
    """Write `report.html` and `junit.xml`. `basis` says what the measurements rest on."""
    _write_junit(results, folder / "junit.xml")
    sections = [{"result": result, "headline": headline(result), "plots": plot(result)} for result in results]
    render("bench.html", folder / "report.html", sections=sections, basis=basis, cause_name=cause_name)


def _write_junit(results: Sequence[Result], path: Path) -> None:
    """A suite for each scenario, and a case for each check."""

    def counts(chosen: Sequence[Result]) -> dict[str, str]:
        checks = [check for result in chosen for check in result.checks]
        return {
            "tests": str(len(checks)),
            "failures": str(sum(not check.passed for check in checks)),
            "errors": "0",
            "time": f"{sum(result.seconds for result in chosen):.3f}",
        }

    root = ElementTree.Element("testsuites", counts(results), name="prt hil")
    for result in results:
        name = result.scenario.name
        suite = ElementTree.SubElement(root, "testsuite", counts([result]), name=name)
        for check in result.checks:
            case = ElementTree.SubElement(suite, "testcase", classname=name, name=_NOT_XML.sub(" ", check.name))
            text = _NOT_XML.sub(" ", f"required {check.required}; measured {check.measured}")
            if not check.passed:
                ElementTree.SubElement(case, "failure", message=text)
            ElementTree.SubElement(case, "system-out").text = text
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
