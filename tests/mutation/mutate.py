#!/usr/bin/python3
"""Tests the tests: changes the library in small ways, and lists the changes that no quick test
notices. `make mutate` builds what it needs. The checkout is never written to."""
import argparse
import json
import os
import random
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from pathlib import Path

from mutants import Mutant, mutants_of

BUILD = Path("build-mutate").resolve()
SLOW = {"attacks", "tcp_paths", "base_containers", "base_memory", "early_bake_off"}
SEEDS = "150"
ENVIRONMENT = {"CMOCKA_TEST_ABORT": "1", "CATENET_SEEDS": "20"}  # the latter for early_simulation
# A mutant may loop or allocate for ever. The limit is on processor time, so load cannot trip it.
LIMITED = ["prlimit", "--cpu=8", f"--as={2 << 30}", "--core=0"]
CAUGHT, SURVIVED, VOID = "caught", "survived", "void"


@lru_cache(None)
def compile_commands() -> dict[Path, list[str]]:
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    return {Path(entry["file"]): shlex.split(entry["command"])[:-4] for entry in entries
            if "catenet_objects.dir" in entry["command"]}


@lru_cache(None)
def objects_of(target: str) -> list[Path]:
    return [path for folder in (BUILD, BUILD / "tests")
            for path in sorted(folder.glob(f"CMakeFiles/{target}_objects.dir/**/*.o"))]


def compile_text(path: Path, text: str, output: Path) -> bytes:
    """The object file, or nothing if the text is not good C."""
    command = [*compile_commands()[path.resolve()], "-o", str(output), "-xc", "-c", "-"]
    result = subprocess.run(command, input=text.encode(), capture_output=True)
    return b"" if result.returncode else output.read_bytes()


@lru_cache(None)
def unchanged_object(path: Path) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        return compile_text(path, path.read_text(), Path(scratch, "unchanged.o"))


def quick_tests(path: Path) -> list[str]:
    """Those of the early protocols for their files, and the others for the rest."""
    units = {unit.stem for unit in Path("tests/unit").glob("*.c") if "MAIN(" in unit.read_text()}
    early = {unit for unit in units - SLOW if unit.startswith("early_")}
    if "early" in path.parts:
        return sorted(early, key=lambda unit: ("simulation" in unit, unit))
    others = sorted(units - SLOW - early, key=lambda unit: (path.parts[1] not in unit, unit))
    return ["drill", *others, "simulation"]


def passes(test: str, path: Path, scratch: Path) -> bool:
    program = scratch / test
    library = [each for each in objects_of("catenet") if not str(each).endswith(f"/{path}.o")]
    wrap = ["-Wl,--wrap=memory_allocate,--wrap=memory_allocate_zeroed"] * ("allocation" in test)
    subprocess.run(["cc", "-o", program, *objects_of(test), scratch / "mutant.o",
                    *library, BUILD / "tests/libtest_rig.a", BUILD / "tests/libtest_support.a",
                    *wrap, "-lcmocka", "-lm"], check=True)
    scripts = [*Path("tests/scripts").rglob("*.pkt"), *(BUILD / "states").glob("*.pkt")]
    arguments = {"drill": list(map(str, scripts)), "simulation": [SEEDS]}.get(test, [])
    return subprocess.run([*LIMITED, program, *arguments], env=ENVIRONMENT,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode == 0


def judge(chosen: list[str], mutant: Mutant) -> str:
    """A mutant is void if it does not compile, or compiles to the same code."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        text = mutant.apply(mutant.path.read_text())
        code = compile_text(mutant.path, text, scratch / "mutant.o")
        if not code or code == unchanged_object(mutant.path):
            return VOID
        tests = chosen or quick_tests(mutant.path)
        return SURVIVED if all(passes(test, mutant.path, scratch) for test in tests) else CAUGHT


def check_unchanged(chosen: list[str], paths: list[Path]) -> None:
    """A test that fails anyway would seem to catch everything."""
    tests = {test: path for path in paths for test in chosen or quick_tests(path)}
    for test, path in tests.items():
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "mutant.o").write_bytes(unchanged_object(path))
            if not passes(test, path, Path(scratch)):
                sys.exit(f"mutate: {test} fails with nothing changed")


def without_line_number(description: str) -> str:
    return re.sub(r":\d+: ", ": ", description.strip(), count=1)


def draw(options: argparse.Namespace) -> list[Mutant]:
    here = Path.cwd()
    paths = sorted(path.relative_to(here) for path in compile_commands() if any(
        place.resolve() in (path, *path.parents) for place in options.places))
    mutants = [mutant for path in paths for mutant in mutants_of(path)]
    if options.again:
        listed = set(map(without_line_number, options.again.read_text().splitlines()))
        mutants = [each for each in mutants
                   if without_line_number(each.describe(each.path.read_text())) in listed]
    if not mutants:
        sys.exit("mutate: there is nothing to change there; name C files or folders under lib")
    random.Random(options.seed).shuffle(mutants)
    return mutants


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", type=Path, default=[Path("lib")], metavar="PATH")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=200, help="void mutants are not counted")
    parser.add_argument("--again", type=Path, metavar="FILE", help="only those that a run listed")
    parser.add_argument("--test", action="append", default=[], metavar="NAME",
                        help="only this unit test, drill or simulation; repeatable")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    waiting = draw(options)
    check_unchanged(options.test, sorted({mutant.path for mutant in waiting}))
    tally: Counter[str] = Counter()
    with ThreadPoolExecutor(options.jobs) as pool:
        while waiting and (wanted := options.count - tally[CAUGHT] - tally[SURVIVED]) > 0:
            batch, waiting = waiting[:wanted], waiting[wanted:]
            for mutant, verdict in zip(batch, pool.map(partial(judge, options.test), batch)):
                tally[verdict] += 1
                if verdict == SURVIVED:
                    print(mutant.describe(mutant.path.read_text()), flush=True)
    print(f"seed {options.seed}: {tally[CAUGHT]} caught, {tally[SURVIVED]} survived")


if __name__ == "__main__":
    main()
