"""What a failure, a signal or a full disk leaves behind."""
import os
import resource
import signal
import subprocess

from program import MPIRUN_PERMISSIONS, PROGRAM, PULSATILE, SPHERE, ProgramTest, settings, snapshot

ENDLESS = settings("time={end=1e4; every=1;}", "output.report=false")


class Failures(ProgramTest):
    def earlier_result(self):
        self.bioheat("run", SPHERE, "-o", self.out)
        (self.out / "plots/notes.txt").write_text("the user's")
        return snapshot(self.out)

    def start_endless_run(self):
        child = self.start("run", PULSATILE, "-o", self.out, *ENDLESS)
        self.wait_for((self.out / ".bioheat-partial/fields/temperature-00002.vtr").exists)
        return child

    def test_exit_statuses(self):
        self.assertIn('did you mean "rtol"', self.bioheat("run", SPHERE, "--set", "solver.rtoll=1", status=2).stderr)
        self.bioheat("run", status=2)
        self.bioheat("run", "absent.cfg", status=2)
        self.bioheat("run", SPHERE, "-o", SPHERE / "below", status=4)
        self.bioheat(
            "run", SPHERE, "-o", self.out, *settings("solver.accuracy=1e-9", "solver.budget.refinements=1"), status=1
        )
        self.assertEqual((self.summary()["status"], self.summary()["accuracy"]["met"]), ("inaccurate", False))

    def test_a_failed_run_keeps_the_earlier_result(self):
        before = self.earlier_result()
        done = self.bioheat(
            "run", SPHERE, "-o", self.out, "--set", "materials.muscle.metabolic_heat=1e6*exp(T-37)", status=3
        )
        self.assertRegex(done.stderr, r"r = .* m, t = .* s")
        self.assertEqual(snapshot(self.out), before)

    def test_a_full_disk_keeps_the_earlier_result(self):
        before = self.earlier_result()
        for size in (0, 2000, 30000):
            done = self.bioheat(
                "run",
                SPHERE,
                "-o",
                self.out,
                status=4,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
            )
            self.assertIn("free some space", done.stderr)
            self.assertEqual(snapshot(self.out), before)

    def test_a_limit_on_memory_is_reported(self):
        """tests/systems_memory.py tries many more limits and problems."""
        run = ("run", SPHERE, "-q", "-o", self.out, *settings("output.report=false", "solver.threads=64"))
        for kind, megabytes, status in (("v", 100, 3), ("v", 150, 3), ("d", 50, 3), ("v", 280, 0)):
            done = self.call("sh", "-c", f'ulimit -{kind} {megabytes * 1024}; exec "$@"', "sh", "timeout", 60, PROGRAM,
                             *run, status=status)
            self.assertEqual("out of memory" in done.stderr, status == 3)

    def test_a_kill_keeps_the_earlier_result(self):
        before = self.earlier_result()
        child = self.start_endless_run()
        self.assertIn("another run", self.bioheat("run", SPHERE, "-o", self.out, status=4).stderr)
        child.kill()
        child.wait()
        self.assertEqual({name: data for name, data in snapshot(self.out).items() if "partial" not in name}, before)
        self.bioheat("run", SPHERE, "-o", self.out, *settings("output={report=false; fields=false;}"))
        self.assertEqual(
            sorted(snapshot(self.out)),
            [".bioheat-files", "history.csv", "plots/notes.txt", "probes.csv", "resolved.cfg", "state.bin",
             "summary.json"],
        )

    def test_ctrl_c_keeps_what_was_computed(self):
        for name in ("summary.json", "interrupted/summary.json"):
            child = self.start_endless_run()
            child.send_signal(signal.SIGINT)
            self.assertEqual(child.wait(), 130)
            summary = self.summary(name)
            self.assertEqual((summary["status"], summary["times"][:3]), ("interrupted", [0, 1, 2]))
            adiabatic = 37 + 1e8 / (1050 * 3770)  # the whole pulse, far from where its heat can leave
            self.assertAlmostEqual(summary["probes"]["center"]["temperature"][1], adiabatic, delta=0.05)
            self.assertEqual(self.summary()["status"], "interrupted" if name == "summary.json" else "ok")
            self.earlier_result()

    def test_a_file_of_the_users_is_not_replaced(self):
        self.out.mkdir()
        (self.out / "probes.csv").write_text("measured")
        self.assertIn("did not write", self.bioheat("run", SPHERE, "-o", self.out, status=4).stderr)
        self.assertEqual(snapshot(self.out), {"probes.csv": b"measured"})

    def test_another_command_leaves_a_result_alone(self):
        self.bioheat("run", SPHERE, "-o", self.out, *settings("output.report=false"))
        before = snapshot(self.out)
        compare = ("compare", self.out, self.out / "probes.csv", "--probe", "thermocouple")
        for command in (compare, ("sweep", SPHERE, "--vary", "parameters.k=1,2")):
            self.assertIn("another command", self.bioheat(*command, "-o", self.out, status=4).stderr)
        self.assertEqual(snapshot(self.out), before)

    def test_a_killed_sweep_resumes_and_two_ranks_agree(self):
        sweep = [
            "sweep",
            PULSATILE,
            "--vary",
            "parameters.th=1,2,4",
            "--vary",
            "parameters.tau=0,1.756",
            *settings("time={end=5;}"),
        ]
        child, journal = self.start(*sweep, "-o", self.out, "--jobs", "1"), self.out / ".bioheat-sweep"
        self.wait_for(lambda: journal.exists() and journal.stat().st_size > 0)
        child.kill()
        child.wait()
        self.assertFalse((self.out / "sweep.csv").exists())
        self.assertRegex(self.bioheat(*sweep, "-o", self.out).stdout, "6 of 6 done, 0 failed, [1-6] taken")
        self.call("mpirun", "-n", 2, PROGRAM, *sweep, "-o", "ranks", env=os.environ | MPIRUN_PERMISSIONS)
        self.assertEqual((self.folder / "ranks/sweep.csv").read_text(), (self.out / "sweep.csv").read_text())
        self.assertNotIn("mpi", self.call("ldd", PROGRAM).stdout.replace(str(PROGRAM), ""))

    def test_memory_does_not_grow_with_steps_or_fields(self):
        peaks = []
        for end in (20, 2000):
            words = settings(
                f"time={{end={end}; every=2;}}",
                "output.report=false",
                "grid.scheme=fem1",
                "grid.r.intervals=1000",
                'solver={integrator="theta"; step=0.2;}',
            )
            child = subprocess.Popen([PROGRAM, "run", SPHERE, "-q", "-o", self.out, *words])
            peak = 0
            while child.poll() is None:
                with open(f"/proc/{child.pid}/status") as status:
                    peak = next((int(line.split()[1]) for line in status if line.startswith("VmHWM")), peak)
            self.assertEqual(child.returncode, 0)
            peaks.append(peak)
        self.assertEqual(len(list((self.out / "fields").iterdir())), 1002)
        self.assertLess(peaks[1], peaks[0] + 6000)  # kB; the fields alone are 24000
