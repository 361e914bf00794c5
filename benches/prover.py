#!/usr/bin/env python3
"""Measures `bitexact diff` against its peers. Times are processor seconds, summed over all threads.

    prover.py BINARY solvers [SECONDS]   every pair, against Z3 and Bitwuzla on the raw query (pip install z3-solver bitwuzla)
    prover.py BINARY scaling             faithful ports, as their input grows
    prover.py BINARY sweep               all 2^32 inputs of a hash, against the loops that gcc makes
"""
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAIRS = HERE.parent / "tests" / "pairs"
SOLVERS = {
    "z3": "import sys, z3; s = z3.SolverFor('QF_BV'); s.from_file(sys.argv[1]); print(s.check())",
    "bitwuzla": "import sys, bitwuzla as b; b.Parser(b.TermManager(), b.Options()).parse(sys.argv[1])",
}
VERDICTS = {"unsat": "equivalent", "sat": "different"}


@dataclass
class Run:
    output: str
    seconds: float


def timed(command: list[str], folder: Path = HERE, limit: int = 600) -> Run:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))

    before = spent()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, preexec_fn=cap, check=False)
    return Run(done.stdout.strip(), spent() - before)


def diff(binary: str, folder: Path, flags: list[str], limit: int = 600) -> Run:
    """The output is the verdict."""
    pair = json.loads((folder / "pair.json").read_text())
    run = timed([binary, "diff", "--json", pair["left"], pair["right"], *pair["flags"], *flags], folder, limit)
    return Run(json.loads(run.output or "{}").get("verdict", "unknown"), run.seconds)


def solvers(binary: str, limit: int) -> None:
    """A solver's start-up is taken off its time. Ours includes reading the sources and trying long arrays."""
    results: dict[str, list[tuple[bool, float]]] = {name: [] for name in ["bitexact", *SOLVERS]}
    with tempfile.TemporaryDirectory() as scratch:
        query = Path(scratch) / "query.smt2"
        query.write_text("(set-logic QF_BV)(check-sat)")
        commands = {name: [sys.executable, "-c", script, str(query)] for name, script in SOLVERS.items()}
        start_up = {name: timed(command).seconds for name, command in commands.items()}
        for file in sorted(PAIRS.glob("*/pair.json")):
            query.unlink(missing_ok=True)
            diff(binary, file.parent, ["--raw", "--emit-smt", str(query), "--method", "sweep", "--timeout", "5"], 5)
            if not query.exists():
                print(f"{file.parent.name:28} left out: its raw query could not be written")
                continue
            runs = {"bitexact": diff(binary, file.parent, [], limit)}
            for name, command in commands.items():
                run = timed(command, limit=limit)
                runs[name] = Run(VERDICTS.get(run.output, "unknown"), max(run.seconds - start_up[name], 0))
            expected = json.loads(file.read_text())["verdict"]
            for name, run in runs.items():
                results[name].append((run.output == expected, run.seconds))
            cells = [f"{name} {run.output:10} {run.seconds:5.2f}" for name, run in runs.items()]
            print(f"{file.parent.name:28}", "   ".join(cells), flush=True)
    ours = sum(seconds for _, seconds in results["bitexact"])
    for name, rows in results.items():
        times = [seconds for _, seconds in rows]
        print(
            f"{name:9} decided {sum(decided for decided, _ in rows)} of {len(rows)}, total {sum(times):.1f} s"
            f" ({sum(times) / ours:.1f} times ours), median {statistics.median(times):.3f} s, slowest {max(times):.2f} s"
        )


def scaling(binary: str) -> None:
    for name in ["murmur3-go-js", "murmur2-java-js", "fnv1a32-shifts-go-js", "crc16-nibbles-c-js"]:
        cells = []
        for lengths in ["0..=16", "160", "1600"]:
            runs = [diff(binary, PAIRS / name, ["--len", lengths, "--timeout", "120"]) for _ in range(2)]
            cells.append(f"{lengths}: {runs[0].output} {min(run.seconds for run in runs):.3f} s")
        print(f"{name:20}", "   ".join(cells), flush=True)


def sweep(binary: str) -> None:
    """With `--raw`, the kernels run both functions as they are written, as gcc's loops do. Each has one thread."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    source = HERE / "sweep.c"
    ours = timed([binary, "diff", f"{source}:whole", f"{source}:split", "--raw", "--method", "sweep", "--timeout", "300"])
    print(f"{'bitexact':28} {ours.seconds:6.2f} s  {ours.output.split(':')[0]}")
    with tempfile.TemporaryDirectory() as scratch:
        program = str(Path(scratch) / "sweep")
        for flags in [["-O2", "-fno-tree-vectorize"], ["-O3", "-march=native"]]:
            subprocess.run(["gcc", *flags, "-DLOOP", str(source), "-o", program], check=True)
            seconds = timed([program]).seconds
            print(f"gcc {' '.join(flags):24} {seconds:6.2f} s  {seconds / ours.seconds:.2f} times ours")


def main() -> None:
    match sys.argv[1:]:
        case [binary, "solvers", *limit]:
            solvers(str(Path(binary).resolve()), int(limit[0]) if limit else 20)
        case [binary, "scaling"]:
            scaling(str(Path(binary).resolve()))
        case [binary, "sweep"]:
            sweep(str(Path(binary).resolve()))
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
