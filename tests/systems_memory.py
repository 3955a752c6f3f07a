"""Under any limit on its address space, the program either does its work or says that memory ran out."""
import os
import resource
import subprocess

import h5py
import numpy as np

from program import PROGRAM, PULSATILE, SPHERE, ProgramTest, settings

# In MB. Below the first, the system cannot load the program. The step is less than any large allocation.
LEAST, MOST, STEP = 60, 1024, 3

BODY = """
materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; electrical_conductivity = 0.3; }; };
initial = { temperature = 37; }; time = { end = 1; }; output = { report = false; };
"""
POTENTIAL = """
grid = { scheme = "fv2"; x = { edges = [0, 0.02]; intervals = 40; }; y = { edges = [0, 0.02]; intervals = 40; };
         z = { edges = [0, 0.02]; intervals = 40; }; };
regions = ({ name = "a"; material = "a"; });
sources = ({ type = "rf"; total = 1; electrode = "x_min"; ground = ["x_max"]; });
"""
IMAGE = """
anatomy = { image = "labels.h5"; spacing = [0.001, 0.001, 0.001]; };
regions = ({ name = "a"; material = "a"; labels = [1]; });
"""
LONG_ROD = settings("grid.scheme=fem1", "grid.r.intervals=30000", "time={end=1e-3;}", "output.report=false")


class Memory(ProgramTest):
    def scan(self, *words):
        """Raises the limit in small steps until the command succeeds, and then in large ones."""
        for threads in ("1", "8"):
            megabytes, done = LEAST, None
            while megabytes <= MOST:
                limit = (megabytes << 20,) * 2
                done = subprocess.run(
                    [PROGRAM, *words, "-q", "-o", self.out],
                    cwd=self.folder,
                    env=os.environ | {"OMP_NUM_THREADS": threads},
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit),
                    capture_output=True,
                    text=True,
                    timeout=60,
                )
                if words[0] == "sweep" and done.returncode == 1:  # some of its runs have failed
                    self.assertIn("memory", done.stderr)
                elif done.returncode != 0:
                    case = f"{words} with {megabytes} MB and {threads} threads: {done.stderr}"
                    self.assertEqual(done.returncode, 3, case)
                    self.assertIn("memory", done.stderr, case)
                megabytes += STEP if done.returncode else megabytes // 2
            self.assertEqual(done.returncode, 0)

    def test_blocks(self):
        self.scan("run", PULSATILE, *settings("time={end=0.3;}"))

    def test_the_integrators_of_sundials(self):
        for name in ("ida", "cvode", "arkode"):
            self.scan("run", SPHERE, *LONG_ROD, *settings(f"solver.integrator={name}"))

    def test_cells_from_hdf5(self):
        with h5py.File(self.folder / "labels.h5", "w") as file:
            file.create_dataset("labels", data=np.ones((128,) * 3), compression="gzip", chunks=(128,) * 3)
        (self.folder / "image.cfg").write_text(IMAGE + BODY)
        self.scan("run", "image.cfg")

    def test_cells_with_hypre(self):
        (self.folder / "potential.cfg").write_text(POTENTIAL + BODY)
        self.scan("run", "potential.cfg")

    def test_a_study(self):
        self.scan("study", "stiffness", SPHERE)

    def test_a_sweep(self):
        self.scan("sweep", SPHERE, "--vary", "parameters.k=0.4,0.5,0.6,0.7")
