"""A run that is killed goes on to the answer of one that is not."""
import json
import re
import shutil
import signal

import numpy as np

from program import BUILD, PROGRAM, ProgramTest, settings, snapshot
from summaries import leaves

SCENARIO = """
grid = { x = { edges = [0, 0.004, 0.012]; intervals = 8; }; y = { edges = [0, 0.01]; intervals = 10; }; };
blood = { density = 1000; specific_heat = 4000; temperature = 37; };
materials = { a = { conductivity = 0.4; density = 1000; specific_heat = 3500; perfusion = "0.03 * exp(-damage)"; }; };
dose = { arrhenius = { frequency_factor = 3.1e98; activation_energy = 6.28e5; }; };
regions = ({ name = "a"; material = "a"; }, { name = "b"; material = "a"; x = (0.004, 0.012); });
sources = ({ power = "1.2e7 * exp(-(x/0.006)^2 - (y/0.005)^2)"; during = (0, 9); },
           { power = { file = "late.csv"; }; });
initial = { temperature = "37 - 200*x"; };
time = { end = 60; every = 2; };
probes = ({ name = "p"; x = 0.001; y = 0.001; threshold = 45; });
solver = { rtol = 1e-6; atol = 1e-6; estimate = false; };
output = { steps = true; isotherms = [46]; lines = ({ name = "across"; y = 0; points = 5; }); };
"""
CELLS = ("grid.scheme=fv2", "grid.y.intervals=16", "output.maps=true")
CONTROLLED = ("""controllers=({name="on"; type="thermostat"; probe="p"; target=45; band=2;},
                              {name="u"; type="pi"; probe="p"; target=48; gain=0.05; integral_time=20;})""",
              'sources=({power="on * u * 1e7 * exp(-(x/0.006)^2)";})')
# The temperature of this wall depends on a conductivity that has changed much since the start.
COOLED = (
    "materials.a.conductivity={points=((30, 2), (36, 0.4));}",
    'boundaries=({face="x_max"; type="convection"; coefficient=2000; ambient=5;})',
)
OFTEN = settings("output.checkpoint=3e-4")


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


class Checkpoints(ProgramTest):
    def setUp(self):
        super().setUp()
        self.case = self.folder / "case.cfg"
        self.case.write_text(SCENARIO)
        (self.folder / "late.csv").write_text("t (s),power (W/m^3)\n0,0\n30,0\n60,1e5\n")

    def kill_midway(self, *words, frame=7, how=signal.SIGKILL):
        """A checkpoint every few steps makes the run slow enough to be caught."""
        child = self.start("run", self.case, "-o", self.out, *words, *OFTEN)
        self.wait_for(lambda: list(self.out.glob(f".bioheat-checkpoint/*/files/fields/temperature-{frame + 1:05d}.*")))
        child.send_signal(how)
        self.assertNotEqual(child.wait(), 0)

    def assert_resumes(self, *words):
        whole = self.folder / "whole"
        self.bioheat("run", self.case, "-o", whole, *words)
        self.assertIn("resumed     from the checkpoint", self.bioheat("run", self.case, "-o", self.out, *words).stdout)
        self.assertEqual(sorted(snapshot(self.out)), sorted(snapshot(whole)))
        found = leaves(self.summary())
        self.assertGreaterEqual(found["solver.resumed_at"], 14)
        for path, wanted in leaves(json.loads((whole / "summary.json").read_text())).items():
            if re.search(r"^solver|imbalance|_at\.position|min_temperature_at", path):
                continue
            if isinstance(wanted, float):
                self.assertAlmostEqual(found[path], wanted, delta=2e-3 * abs(wanted) + 1e-7, msg=path)
            else:
                self.assertEqual(found[path], wanted, path)
        self.assertEqual((self.out / "fields.pvd").read_text(), (whole / "fields.pvd").read_text())
        for name in ("probes.csv", "lines/across.csv", "lines/across.dose.csv"):
            share = 2e-3 if "dose" in name else 1e-4
            np.testing.assert_allclose(table(self.out / name), table(whole / name), rtol=share)
        history, wanted = table(self.out / "history.csv"), table(whole / "history.csv")
        np.testing.assert_allclose(history[:, 2], np.interp(history[:, 0], wanted[:, 0], wanted[:, 2]), atol=0.02)
        self.assertEqual((history[0, 0], history[-1, 0]), (0, 60))
        self.assertAlmostEqual(table(self.out / "steps.csv")[:, 1].sum(), 60, delta=1e-3)
        pictures = list(whole.glob("plots/*.f32"))
        self.assertEqual(bool(pictures), "output.report=false" not in words)
        for picture in pictures:
            shown = np.fromfile(self.out / "plots" / picture.name, "f4")
            np.testing.assert_allclose(shown, np.fromfile(picture, "f4"), atol=0.01)

    def test_blocks_go_on_after_two_kills_and_leave_the_earlier_result_safe(self):
        self.bioheat("run", self.case, "-o", self.out, *settings("time.end=2", "output.report=false"))
        before = snapshot(self.out)
        self.kill_midway(frame=2)
        self.kill_midway()
        self.assertEqual({name: data for name, data in snapshot(self.out).items() if name in before}, before)
        self.assert_resumes()

    def test_cells_go_on(self):
        for more in (("solver.integrator=rkc", *COOLED), ("solver.integrator=ida", "output.report=false", *CONTROLLED)):
            self.kill_midway(*settings(*CELLS, *more))
            self.assert_resumes(*settings(*CELLS, *more))

    def test_a_round_of_refinement_goes_on(self):
        words = settings("output.report=false", "solver.accuracy=0.05", "solver.estimate=true")
        self.kill_midway(*words)
        self.assertIn("resumed", self.bioheat("run", self.case, "-o", self.out, *words).stdout)
        self.bioheat("run", self.case, "-o", "whole", *words)
        np.testing.assert_allclose(table(self.out / "probes.csv"), table(self.folder / "whole/probes.csv"), atol=1e-3)

    def test_a_restart_in_its_own_folder_goes_on_after_sigterm(self):
        words = settings("output.report=false", f"initial.result={self.out}", "sources.0.during=[0, 2]")
        self.bioheat("run", self.case, "-o", self.out, *settings("output.report=false"))
        self.kill_midway(*words, how=signal.SIGTERM)
        self.assert_resumes(*words)

    def test_a_checkpoint_of_anything_else_is_not_used(self):
        quiet = settings("output.report=false")
        self.kill_midway(*quiet)
        shutil.copytree(self.out, self.folder / "killed")

        def warning(*words, program=PROGRAM):
            done = self.call(program, "run", self.case, "-o", self.out, *quiet, *words)
            self.assertNotIn("resumed", done.stdout)
            self.assertFalse((self.out / ".bioheat-checkpoint").exists())
            shutil.rmtree(self.out)
            shutil.copytree(self.folder / "killed", self.out)
            return done.stderr

        self.assertIn("another scenario", warning(*settings("blood.temperature=36")))
        other = shutil.copy(PROGRAM, self.folder / "other")
        other.write_bytes(PROGRAM.read_bytes().replace((BUILD / "stamp").read_bytes(), b"x" * 32))
        self.assertIn("another build", warning(program=other))
        for pattern in ("*/run", "*/files/fields/temperature-00003.vtr"):
            file = next((self.out / ".bioheat-checkpoint").glob(pattern))
            file.write_bytes(file.read_bytes()[:-9])
            self.assertIn("damaged", warning())
        (self.folder / "late.csv").write_text("t (s),power (W/m^3)\n0,0\n30,0\n60,2e5\n")
        self.assertIn("other input files", warning())

    def test_a_changed_image_is_noticed(self):
        image = f'image="{self.folder}/q.npy"; spacing=[0.003, 0.0025]; origin=[0.0015, 0.00125];'
        words = settings(*CELLS, "output.report=false", f"sources=({{power={{{image}}};}})")
        np.save(self.folder / "q.npy", 1e5 * np.arange(16.0).reshape(4, 4))
        self.kill_midway(*words)
        np.save(self.folder / "q.npy", 1e5 * np.arange(16.0).reshape(4, 4).T.copy())
        self.assertIn("other input files", self.bioheat("run", self.case, "-o", self.out, *words).stderr)
