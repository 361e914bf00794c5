#!/usr/bin/env python3
"""Times the commands that run code, against CPython where it can do the same work.

Usage: benches/engine.py BINARY

Each figure is the least CPU time over several runs of a whole process, with the contenders taking turns. CPU time is
used because other work on the machine disturbs it least.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROUNDS = 5_000_000
REQUESTS = 10_000
LINES = 10_000

XORSHIFT = """
def f(rounds):
    x = 1
    for _ in range(rounds):
        x ^= (x << 13) & 0xFFFFFFFF
        x ^= x >> 17
        x ^= (x << 5) & 0xFFFFFFFF
    return x
"""
XORSHIFT_IN_VIRGIL = """
def f(rounds: int) -> u32 {
    var x = 1u;
    for (i < rounds) { x ^= x << 13; x ^= x >> 17; x ^= x << 5; }
    return x;
}
"""
MASKED_HASH = """
def f(rounds):
    h = 0x811C9DC5
    for i in range(rounds):
        h = ((h ^ (i & 0xFF)) * 0x01000193) & 0xFFFFFFFF
        h = ((h << 13) | (h >> 19)) & 0xFFFFFFFF
    return h
"""

# A header, five lines that are repeated with a new number each time, and a footer.
LONG_FILES = {
    "c": ("", "unsigned f{0}(unsigned a) {{\n  a ^= a >> 7;\n  a *= {0}u;\n  return a + 1;\n}}\n", ""),
    "rs": ("", "fn f{0}(mut a: u32) -> u32 {{\n  a ^= a >> 7;\n  a *= {0};\n  a + 1\n}}\n", ""),
    "go": ("package p\n", "func f{0}(a uint32) uint32 {{\n  a ^= a >> 7\n  a *= {0}\n  return a + 1\n}}\n", ""),
    "java": ("class A {\n", "static int f{0}(int a) {{\n  a ^= a >> 7;\n  a *= {0};\n  return a + 1;\n}}\n", "}"),
    "js": ("", "function f{0}(a) {{\n  a ^= a >> 7;\n  a *= {0};\n  return a + 1;\n}}\n", ""),
    "py": ("", "def f{0}(a):\n  a ^= a >> 7\n  a *= {0}\n  return a + 1\n\n", ""),
    "v3": ("", "def f{0}(a: u32) -> u32 {{\n  a ^= a >> 7;\n  a *= {0};\n  return a + 1;\n}}\n", ""),
}

SNIPPETS = {
    "virgil": "var a: u8 = 200; a + a",
    "wa": "a: u8 = 200; a + a",
    "u": "var u32 a = 200u; a + a",
    "hiko": "var a: __u8__ = 200; a + a",
    "samizdat": "a = @200; iadd a a",
    "c": "unsigned char a = 200; a + a",
    "rust": "let a: u16 = 200; a + a",
    "go": "var a uint8 = 200; a + a",
    "java": "int a = 200; a + a",
    "js": "let a = 200; a + a",
    "python": "a = 200; a + a",
}


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def race(commands: list[list[str]], runs: int = 5, stdin: str = "") -> list[tuple[float, str]]:
    """The least time of each command, with what it printed."""
    best = [(float("inf"), "")] * len(commands)
    for _ in range(runs):
        for index, command in enumerate(commands):
            start = cpu_seconds()
            printed = subprocess.run(command, input=stdin, capture_output=True, text=True, check=True).stdout
            best[index] = min(best[index], (cpu_seconds() - start, printed))
    return best


def against_cpython(name: str, ours: list[str], program: str) -> None:
    (our_time, our_output), (their_time, their_output) = race([ours, [sys.executable, "-c", program]])
    if our_output.split()[0] != their_output.strip():
        sys.exit(f"{name}: the results differ")
    print(f"{name}: {our_time:.3f} s against {their_time:.3f} s, {their_time / our_time:.1f} times as fast as CPython")


def loops(binary: str, folder: Path) -> None:
    for name, file, source, peer in [
        ("xorshift in Virgil", "xorshift.v3", XORSHIFT_IN_VIRGIL, XORSHIFT),
        ("masked hash in Python", "masked.py", MASKED_HASH, MASKED_HASH),
    ]:
        (folder / file).write_text(source)
        against_cpython(name, [binary, "run", str(folder / file), str(ROUNDS)], f"{peer}\nprint(f({ROUNDS}))")


def long_numbers(binary: str) -> None:
    against_cpython(
        "multiply and print 100,000 digits",
        [binary, "eval", "-l", "samizdat", "a = idiv (ishl @1 @332200) @7; imul a (iadd a @1)"],
        "import sys; sys.set_int_max_str_digits(0); a = (1 << 332200) // 7; print(a * (a + 1))",
    )


def small_requests(binary: str) -> None:
    for language, snippet in SNIPPETS.items():
        (start, _), (peer, _) = race([[binary, "eval", "-l", language, snippet], [sys.executable, "-c", "1"]], runs=20)
        requests = (json.dumps({"lang": language, "source": snippet}) + "\n") * REQUESTS
        [(batch, answers)] = race([[binary, "batch"]], stdin=requests)
        rate = answers.count('"outcome":"value"') / batch
        print(f"{language}: eval in {start * 1e3:.1f} ms ({start / peer:.2f} of CPython's start), {rate:,.0f} requests/s")


def long_files(binary: str, folder: Path) -> None:
    for extension, (header, function, footer) in LONG_FILES.items():
        # Go reads the rest of a file's package too, so each has a folder of its own.
        paths = [folder / f"{extension}{scale}" / f"long.{extension}" for scale in (1, 10)]
        for path, scale in zip(paths, (1, 10)):
            path.parent.mkdir()
            path.write_text(header + "".join(map(function.format, range(scale * LINES // 5))) + footer)
        (short, _), (long, _) = race([[binary, "run", f"{path}:f7", "1"] for path in paths])
        print(f"{LINES:,} lines of .{extension}: {short * 1e3:.0f} ms; ten times as many take {long / short:.1f} times as long")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    binary = sys.argv[1]
    with tempfile.TemporaryDirectory() as folder:
        loops(binary, Path(folder))
        long_numbers(binary)
        small_requests(binary)
        long_files(binary, Path(folder))


if __name__ == "__main__":
    main()
