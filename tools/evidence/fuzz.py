"""Fuzzes the frame parsers with atheris: `python -m tools.evidence.fuzz serial|can [--seconds S]`.

An exception, an input that takes over 10 s, or over 512 MB of memory fails. The input is kept in `build/fuzz`.
"""

import argparse
import sys

import atheris

from .kernel import ROOT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("link", choices=("serial", "can"))
    parser.add_argument("--seconds", type=int, default=600)
    arguments = parser.parse_args()
    with atheris.instrument_imports(include=["onboard", "protocol"]):
        from .parsers import CHECKS
    corpus = ROOT / "build" / "fuzz" / arguments.link
    corpus.mkdir(parents=True, exist_ok=True)
    limits = [f"-max_total_time={arguments.seconds}", "-timeout=10", "-rss_limit_mb=512", "-max_len=1024"]
    options = [*limits, "-seed=1", "-print_final_stats=1", f"-artifact_prefix={corpus}-", str(corpus)]
    atheris.Setup([sys.argv[0], *options], CHECKS[arguments.link])
    atheris.Fuzz()


if __name__ == "__main__":
    main()
