"""What reaches the disk in which order, and what follows when a flush or a lock fails."""
import errno
import fcntl
import os
from pathlib import Path

from program import BUILD, PULSATILE, SPHERE, ProgramTest, settings, snapshot

SHORT = settings("output={report=false;}", "time={end=1;}")
LOCK = ".bioheat-partial.lock"


class Disk(ProgramTest):
    def on_faulty_disk(self, *words, status=0, **faults):
        variables = {name: str(value) for name, value in faults.items()}
        variables |= {"LD_PRELOAD": str(BUILD / "tests/faulty_disk.so"), "BIOHEAT_FLUSH": "1"}
        return self.bioheat(*words, "-q", status=status, env=os.environ | variables)

    def replay(self, *words):
        """Follows the calls of a command. Returns the files that it has renamed, and all that is flushed at its end."""
        flushed, changed, moved = set(), set(), []
        for line in self.on_faulty_disk(*words).stdout.splitlines():
            call, *paths = line.split()
            if call == "fsync":
                flushed.add(Path(paths[0]))
                changed.discard(Path(paths[0]))
            elif call == "rename":
                old, new = map(Path, paths)
                self.assertIn(old, flushed)
                if new.name == "summary.json":
                    self.assertEqual(changed, set(), "the seal comes before its result")
                flushed = {new / path.relative_to(old) if path.is_relative_to(old) else path for path in flushed}
                changed.add(new.parent)
                moved.append(new)
        self.assertEqual(changed, set())
        return moved, flushed

    def test_files_are_flushed_before_a_rename_and_folders_after_it(self):
        out = self.folder.resolve() / "new/out"
        _, flushed = self.replay("run", SPHERE, "-o", out)
        self.assertEqual({*out.rglob("*"), out, out.parent, out.parent.parent} - flushed, set())
        _, flushed = self.replay("compare", out, out / "probes.csv", "--probe", "thermocouple", "-o", out / "compared")
        self.assertIn(out / "compared/compare.html", flushed)
        moved, _ = self.replay("run", SPHERE, "-o", out, *SHORT, *settings("output.checkpoint=1e-9"))
        self.assertIn("run", [path.name for path in moved])

    def test_a_sweep_flushes_its_journal_and_its_table(self):
        _, flushed = self.replay("sweep", SPHERE, "--vary", "parameters.k=1", "-o", self.out, *SHORT)
        self.assertLessEqual({".bioheat-sweep", "sweep.csv"}, {path.name for path in flushed})

    def test_any_failed_flush_is_reported_and_leaves_a_whole_result(self):
        run = ("run", SPHERE, "-o", self.out, *SHORT)
        self.on_faulty_disk(*run)
        names = sorted(snapshot(self.out))
        for call in range(1, self.on_faulty_disk(*run).stdout.count("fsync") + 1):
            before = snapshot(self.out)
            done = self.on_faulty_disk(*run, status=4, FAILING_FSYNC=call)
            self.assertIn(os.strerror(errno.EIO), done.stderr)
            if "rename" not in done.stdout:
                self.assertEqual(snapshot(self.out), before)
            else:  # another command completes the commit, and then refuses the folder
                self.on_faulty_disk("sweep", SPHERE, "--vary", "parameters.k=1", "-o", self.out, status=4)
                self.assertEqual(sorted(snapshot(self.out)), names)

    def test_a_failed_lock_is_reported(self):
        done = self.on_faulty_disk("run", SPHERE, "-o", self.out, status=4, FLOCK_ERRNO=errno.EIO)
        self.assertIn("cannot lock", done.stderr)
        self.assertFalse(self.out.exists())

    def test_a_lock_on_the_file_alone_keeps_a_run_out(self):
        self.out.mkdir()
        with open(self.out / LOCK, "w") as held:
            fcntl.flock(held, fcntl.LOCK_EX)
            self.assertIn("another run", self.bioheat("run", SPHERE, "-o", self.out, status=4).stderr)

    def test_runs_exclude_each_other_where_there_are_no_locks(self):
        run = ("run", SPHERE, "-o", self.out, *SHORT)
        child = self.start("run", PULSATILE, "-o", self.out, *settings("time={end=1e4;}"))
        self.wait_for((self.out / ".bioheat-partial").exists)
        self.assertIn(f"remove {LOCK}", self.on_faulty_disk(*run, status=4, FLOCK_ERRNO=errno.ENOLCK).stderr)
        child.kill()
        child.wait()
        (self.out / LOCK).unlink()
        self.on_faulty_disk(*run, FLOCK_ERRNO=errno.ENOLCK)
        self.assertEqual(self.summary()["status"], "ok")
        self.assertFalse((self.out / LOCK).exists())
