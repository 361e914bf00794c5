#!/usr/bin/env python3
"""Ports the left side of every pair to each other language, and counts the proofs. Times are by the clock.

    port.py BINARY [PAIRS] [LANG...]   PAIRS is a folder like tests/pairs
"""
import json
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

PAIRS = Path(__file__).resolve().parent.parent / "tests" / "pairs"
EXTENSIONS = {"c": "c", "rust": "rs", "go": "go", "java": "java", "js": "js", "python": "py"}
TARGETS = [*EXTENSIONS, "virgil", "wa", "u"]


@dataclass
class Port:
    is_proved: bool
    seconds: float


def port(binary: str, folder: Path, source: str, flags: list[str], target: str) -> Port:
    start = time.perf_counter()
    command = [binary, "port", "--json", source, "--to", target, "--timeout", "5", *flags]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    answer = json.loads(done.stdout or "{}")
    if answer.get("verdict") != "equivalent":
        print(f"{folder.name} to {target}: {answer.get('verdict') or answer.get('message') or done.stderr}", flush=True)
    return Port(answer.get("verdict") == "equivalent", seconds)


def domain(flags: list[str]) -> list[str]:
    """The flags that describe the left's inputs; the others are about the pair's own right side."""
    kept = ("--len", "--range", "--text", "--calls")
    return [word for flag, value in pairwise(flags) if flag in kept for word in (flag, value)]


def summarise(name: str, ports: list[Port]) -> None:
    proved, times = sum(own.is_proved for own in ports), [own.seconds for own in ports]
    print(
        f"{name:8} proved {proved} of {len(ports)} ({proved / len(ports):.1%}),"
        f" median {statistics.median(times):.3f} s, slowest {max(times):.2f} s"
    )


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    binary, pairs = str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]) if sys.argv[2:] else PAIRS
    results: dict[str, list[Port]] = {target: [] for target in sys.argv[3:] or TARGETS}
    for file in sorted(pairs.glob("*/pair.json")):
        pair = json.loads(file.read_text())
        extension = pair["left"].split(":")[0].rsplit(".")[-1]
        for target, ports in results.items():
            if EXTENSIONS.get(target) != extension:
                ports.append(port(binary, file.parent, pair["left"], domain(pair["flags"]), target))
    for target, ports in results.items():
        summarise(target, ports)
    summarise("all", [own for ports in results.values() for own in ports])


if __name__ == "__main__":
    main()
