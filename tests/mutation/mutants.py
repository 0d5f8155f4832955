"""The small changes that can be made to a C file: a comparison, a constant, a dropped statement."""
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

OPERATORS = {" < ": " <= ", " <= ": " < ", " > ": " >= ", " >= ": " > ", "==": "!=", "!=": "==",
             "seq_lt": "seq_le", "seq_le": "seq_lt", "seq_gt": "seq_ge", "seq_ge": "seq_gt",
             "&&": "||", "||": "&&"}
CONSTANT = re.compile(r"\b(true|false|0x[0-9a-f]+|\d+)(?=U?\b)")
NOT_CODE = re.compile(r"""/\*.*?\*/|"(\\.|[^"\\])*"|'(\\.|[^'\\])'|^#include.*?$
                          |\b(ASSERT|_Static_assert|prefetch|assert_invariants)\(.*?;|\{0\}""",
                      re.S | re.M | re.X)
STATEMENT = re.compile(r"^ {4,}([(*+a-z-](?:[^;\n]|(?<![{}])\n)*;)", re.M)
NOT_DROPPED = re.compile(r"(if|else|for|while|do|switch|case|default|enum|struct|union)\b"
                         r"|\w+\s+[^\s=|&^+*/%<>-]|\w+ \*+\w")  # a declaration, or returns a value


@dataclass(frozen=True)
class Mutant:
    path: Path
    start: int
    end: int
    replacement: str

    def apply(self, source: str) -> str:
        lines = "\n" * source.count("\n", self.start, self.end)
        return source[:self.start] + self.replacement + lines + source[self.end:]

    def describe(self, source: str) -> str:
        """Its line, with the change as «old→new»."""
        before = source[source.rfind("\n", 0, self.start) + 1:self.start]
        after = source[self.end:source.find("\n", self.end)]
        change = f"«{source[self.start:self.end].strip()}→{self.replacement.strip()}»"
        line = source.count("\n", 0, self.start) + 1
        return f"{self.path}:{line}: " + " ".join((before + change + after).split())


def another_constant(text: str) -> str:
    """A large number is doubled, since one more would be lost in rounding."""
    if text in ("true", "false"):
        return "false" if text == "true" else "true"
    value = int(text, 16 if "x" in text else 8 if text.startswith("0") else 10)
    return str(value + 1 if value < 8 else 2 * value)


def dropped_statements(path: Path, code: str) -> Iterator[Mutant]:
    for line in re.finditer(r"^", code, re.M):
        match = STATEMENT.match(code, line.start())
        previous = code[:line.start()].rstrip()
        follows_a_statement = previous.endswith((";", "{", "}", ")", ":", "else"))
        if (match and follows_a_statement and not NOT_DROPPED.match(match[1])
                and match[1].count("(") == match[1].count(")")):
            yield Mutant(path, match.start(1), match.end(1), ";")


def mutants_of(path: Path) -> Iterator[Mutant]:
    code = NOT_CODE.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), path.read_text())
    for match in re.finditer("|".join(map(re.escape, OPERATORS)), code.replace("\n", " ")):
        yield Mutant(path, match.start(), match.end(), OPERATORS[match[0]])
    for match in CONSTANT.finditer(code):
        yield Mutant(path, match.start(), match.end(), another_constant(match[0]))
    yield from dropped_statements(path, code)
