#!/usr/bin/python3
"""Tests docs/conformance.md: breaks each requirement in the ways that breaks.txt gives, and fails
unless a test that its row names then fails. `make mutate-conformance` builds what it needs."""
import argparse
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from mutate import BUILD, LIMITED, SLOW, compile_text, objects_of, unchanged_object

DOCUMENT = Path("docs/conformance.md")
TABLE = Path("tests/mutation/breaks.txt")
# Linked into a unit test, this picks one test; cmocka 1.1.5 has no other way.
CHOOSER = """char *getenv(const char *name);
void cmocka_set_test_filter(const char *pattern);
__attribute__((constructor)) static void choose(void) { cmocka_set_test_filter(getenv("ONLY")); }
"""


@dataclass(frozen=True)
class Test:
    program: str
    name: str = ""
    scripts: tuple[Path, ...] = ()


@dataclass
class Break:
    line: int
    rows: list[str]
    path: Path
    edits: list[list[str]] = field(default_factory=list)


class BadBreak(Exception):
    """It says nothing about the tests."""


def test_at(name: str, path: Path) -> Test | None:
    """An end-to-end test cannot be linked, but test_states.py only runs scripts."""
    if path.suffix == ".c":
        return Test(path.stem, name)
    if path.suffix == ".pkt":
        return Test("drill", scripts=(path,))
    if path.name == "test_states.py":
        return Test("drill", scripts=tuple(sorted((BUILD / "states").glob("*.pkt"))))
    return None


def read_rows() -> dict[str, list[Test]]:
    """The tests of each row, the quickest first."""
    rows: dict[str, list[Test]] = {}
    tables = DOCUMENT.read_text().split("## RFC 9293", 1)[1]
    for label, what, links in re.findall(r"^\| ([^|]+) \| (.+) \| (.+) \|$", tables, re.M):
        row = label if re.fullmatch(r"[A-Z]+-\d+", label) else f"{label}: {what}"
        if row in rows:
            sys.exit(f"{DOCUMENT}: two rows are called [{row}]")
        tests = [test_at(name, DOCUMENT.parent / target)
                 for name, target in re.findall(r"\[(.+?)\]\((.+?)\)", links)]
        rows[row] = sorted(dict.fromkeys(filter(None, tests)),
                           key=lambda test: (test.program in SLOW, not test.scripts))
    return rows


def read_table() -> tuple[list[Break], list[str]]:
    """The breaks, and the rows that have a reason for having none."""
    breaks: list[Break] = []
    excused: list[str] = []
    rows: list[str] = []
    for number, line in enumerate(TABLE.read_text().splitlines(), 1):
        edit = re.fullmatch(r"(\S+\.c|and): (.+) => (.+)", line)
        if not line:
            rows = []
        elif line.startswith("["):
            rows = rows + re.findall(r"\[(.+?)\]", line)
        elif rows and re.fullmatch(r"none: .+", line):
            excused += rows
        elif rows and edit and (breaks or edit[1] != "and"):
            if edit[1] != "and":
                breaks.append(Break(number, rows, Path("lib", edit[1])))
            breaks[-1].edits.append([edit[2], edit[3]])
        elif not line.startswith("#"):
            sys.exit(f"{TABLE}:{number}: expected rows, and then their breaks")
    return breaks, excused


def broken_text(change: Break) -> str:
    if not change.path.exists():
        raise BadBreak(f"there is no {change.path}")
    text = change.path.read_text()
    for old, new in change.edits:
        places = list(re.finditer(r"\s+".join(map(re.escape, old.split())), text))
        if len(places) != 1:
            raise BadBreak(f"{change.path} has '{old}' {len(places)} times")
        text = text[:places[0].start()] + new.replace("@", old) + text[places[0].end():]
    return text


class Bench:
    """Runs tests on the library with one object replaced."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.linked: dict[str, bytes] = {}
        self.sound: set[Test] = set()
        subprocess.run(["cc", "-o", scratch / "chooser.o", "-xc", "-c", "-"],
                       input=CHOOSER.encode(), check=True)

    def link(self, program: str, path: Path, code: bytes) -> None:
        (self.scratch / "changed.o").write_bytes(code)
        rest = [each for each in objects_of("catenet") if not str(each).endswith(f"/{path}.o")]
        command = ["cc", "-o", program, *objects_of(program), "chooser.o", "changed.o", *rest,
                   BUILD / "tests/libtest_rig.a", BUILD / "tests/libtest_support.a"]
        self.linked.pop(program, None)
        if subprocess.run([*map(str, command), "-lcmocka", "-lm"], cwd=self.scratch).returncode:
            raise BadBreak(f"{program} does not link")
        self.linked[program] = code

    def run(self, test: Test, path: Path, code: bytes) -> tuple[int, str]:
        if self.linked.get(test.program) != code:
            self.link(test.program, path, code)
        result = subprocess.run([*LIMITED, self.scratch / test.program, *test.scripts],
                                env={"ONLY": test.name, "CATENET_TEST_PLAIN": "1"},
                                text=True, errors="replace",
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        return result.returncode, result.stdout

    def notices(self, test: Test, path: Path, code: bytes) -> bool:
        """A crash or an assertion of the library's own is not the test's doing."""
        status, output = self.run(test, path, code)
        if status <= 0 or "failed with exception" in output:
            return False
        if test not in self.sound and self.run(test, path, unchanged_object(path))[0]:
            raise BadBreak(f"{test.name or test.scripts[0]} fails with nothing changed")
        self.sound.add(test)
        return True

    def rows_that_miss(self, change: Break, rows: dict[str, list[Test]]) -> list[str]:
        code = compile_text(change.path, broken_text(change), self.scratch / "changed.o")
        if not code:
            raise BadBreak("it does not compile")
        verdicts: dict[Test, bool] = {}

        def noticed_by(test: Test) -> bool:
            if test not in verdicts:
                verdicts[test] = self.notices(test, change.path, code)
            return verdicts[test]

        return [row for row in change.rows if row in rows and not any(map(noticed_by, rows[row]))]


def faults_of(change: Break, rows: dict[str, list[Test]], bench: Bench) -> list[str]:
    try:
        return [f"no test of [{row}] fails" for row in bench.rows_that_miss(change, rows)]
    except BadBreak as fault:
        return [str(fault)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", metavar="ROW", help="such as MUST-2; by default, all")
    only = set(parser.parse_args().only)
    rows = read_rows()
    breaks, excused = read_table()
    listed = {row for change in breaks for row in change.rows} | set(excused)
    faults = [f"{TABLE}: [{row}] has no break, and no reason" for row in rows if row not in listed]
    faults += [f"{DOCUMENT}: there is no [{row}]" for row in sorted((listed | only) - set(rows))]
    for fault in faults:
        print(fault)
    chosen = [change for change in breaks if not only or only & set(change.rows)]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        for change in chosen:
            for fault in faults_of(change, rows, bench):
                print(f"{TABLE}:{change.line}: {fault}", flush=True)
                faults.append(fault)
    print(f"{len(rows)} rows, {len(excused)} excused; {len(chosen)} breaks, {len(faults)} faults")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
