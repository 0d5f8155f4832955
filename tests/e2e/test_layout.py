"""The source tree is as docs/architecture.md says."""
import re

from harness import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text()
FLOORS = re.findall(r"^\| `((?:lib|cmd)/[a-z/]+)` \|", PAGE, re.M)


def includes():
    """Pairs of a file and one of ours that it includes, as paths from the root."""
    for source in [*ROOT.glob("lib/**/*.[ch]"), *ROOT.glob("cmd/**/*.[ch]")]:
        for name in re.findall(r'^#include "(.*)"', source.read_text(), re.M):
            top = "lib" if (ROOT / "lib" / name).exists() else "cmd"
            yield source.relative_to(ROOT), (ROOT / top / name).relative_to(ROOT)


def test_each_folder_uses_only_those_listed_before_it():
    assert {str(source.parent) for source, _ in includes()} == set(FLOORS)
    assert not [(source, header) for source, header in includes()
                if FLOORS.index(str(header.parent)) > FLOORS.index(str(source.parent))]


def test_the_page_lists_what_the_command_takes_from_inside_the_library():
    taken = {str(header) for source, header in includes()
             if source.parts[0] == "cmd" and header.parts[0] == "lib"}
    section = PAGE.split("## What the command takes")[1].split("\n## ")[0]
    assert {f"lib/{name}" for name in re.findall(r"`([a-z/_]+\.h)`", section)} == taken


def test_every_file_that_the_page_or_a_comment_names_exists():
    files = [f"/{path.relative_to(ROOT)}" for top in ("lib", "cmd", "include")
             for path in (ROOT / top).rglob("*.[ch]")]
    texts = [PAGE, *((ROOT / name[1:]).read_text() for name in files)]
    named = {name for text in texts for name in re.findall(r"(?<![\w.*>])[a-z][\w/]*\.c\b", text)}
    assert not [name for name in named - {"a.b.c"}
                if not any(file.endswith(f"/{name}") for file in files)]
