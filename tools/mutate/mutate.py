"""Breaks the physics in one place at a time, in a copy of the tree, and fails unless a C test notices each fault."""
import argparse
import filecmp
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mutations import MUTATIONS, Mutation

ROOT = Path(__file__).resolve().parents[2]
COPIED = ["Makefile", "configs", "docs", "include", "src", "tests", "validation"]
LOCALE = "build/locale/de_DE.UTF-8"
LONGEST_TEST = 600  # seconds


class NoVerdict(Exception):
    """Something other than a failed test went wrong, which must not count as noticing the fault."""


def files_in(tree: Path) -> set[Path]:
    return {path.relative_to(tree) for name in COPIED for path in [tree / name, *(tree / name).rglob("*")]
            if path.is_file() and "__pycache__" not in path.parts}


def update_copy(tree: Path) -> None:
    """Writes only the files that differ, so that make keeps the objects of the others."""
    wanted = files_in(ROOT)
    for stale in files_in(tree) - wanted:
        (tree / stale).unlink()
    for file in wanted:
        if not (tree / file).exists() or not filecmp.cmp(ROOT / file, tree / file, shallow=False):
            (tree / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / file, tree / file)


@contextmanager
def applied(tree: Path, mutation: Mutation) -> Iterator[None]:
    path = tree / "src" / mutation.file
    text = path.read_text() if path.exists() else ""
    if text.count(mutation.old) != 1:
        raise NoVerdict(f"src/{mutation.file} has `{mutation.old}` {text.count(mutation.old)} times, and not once; "
                        "bring tools/mutate/mutations.py up to date")
    path.write_text(text.replace(mutation.old, mutation.new))
    try:
        yield
    finally:
        path.write_text(text)


def first_failure(tree: Path, program: str) -> str | None:
    """Builds and runs a test program, and names the first of its tests that fails."""
    target = f"build/tests/test_{program}"
    built = subprocess.run(["make", "-s", "BUILD=build", target, LOCALE], cwd=tree, text=True, capture_output=True,
                           close_fds=False)  # the job server of a calling make stays open
    if built.returncode:
        raise NoVerdict(f"{target} does not build:\n{built.stderr}")
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"LOCPATH": "build/locale", "OMP_NUM_THREADS": "1", "BIOHEAT_FLUSH": "0", "CMOCKA_TEST_ABORT": "1",
                    "CMOCKA_MESSAGE_OUTPUT": "stdout", "TMPDIR": scratch}
        try:
            ran = subprocess.run([target], cwd=tree, env=os.environ | settings, text=True, errors="replace",
                                 capture_output=True, timeout=LONGEST_TEST)
        except subprocess.TimeoutExpired:
            raise NoVerdict(f"{target} did not end within {LONGEST_TEST} s") from None
    if ran.returncode == 0:
        return None
    started = re.findall(r"\[ RUN +\] (\w+)", ran.stdout)
    if not started:
        raise NoVerdict(f"{target} did not start:\n{ran.stderr}")
    return f"test_{program}: {started[-1]}"


def killer_of(tree: Path, mutation: Mutation, others: list[str], sound: set[str]) -> str | None:
    """The first test that fails with the mutation. `sound` collects the programs that pass without one."""
    with applied(tree, mutation):
        for program in dict.fromkeys(mutation.tests.split() + others):
            if killer := first_failure(tree, program):
                break
        else:
            return None
    if program not in sound and (failure := first_failure(tree, program)):
        raise NoVerdict(f"{failure} fails without the mutation too")
    sound.add(program)
    return killer


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder, which gets the copy")
    parser.add_argument("names", nargs="*", help="the mutations to try; all by default")
    parser.add_argument("--listed", action="store_true", help="try only the test programs that the table lists")
    arguments = parser.parse_intermixed_args()
    table = {mutation.name: mutation for mutation in MUTATIONS}
    if unknown := [name for name in arguments.names if name not in table]:
        parser.error(f"there is no mutation {unknown[0]}; choose from {', '.join(table)}")
    tree = arguments.build.resolve() / "mutations"
    update_copy(tree)
    others = [] if arguments.listed else sorted(p.stem.removeprefix("test_") for p in tree.glob("tests/test_*.c"))
    chosen = [table[name] for name in arguments.names] or MUTATIONS
    sound: set[str] = set()
    killed = 0
    for mutation in chosen:
        try:
            killer = killer_of(tree, mutation, others, sound)
            killed += killer is not None
            verdict = f"killed by {killer}" if killer else "SURVIVED"
        except NoVerdict as reason:
            verdict = f"NO VERDICT: {reason}"
        print(f"{mutation.name:28}{verdict}", flush=True)
    print(f"{killed} of {len(chosen)} mutations were killed.")
    return int(killed < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
