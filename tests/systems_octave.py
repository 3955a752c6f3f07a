"""The example of docs/matlab.md under Octave. What it prints must be what other readers find in the same files."""
import csv
import json
import os
import re

import nibabel
import numpy as np
from numpy.testing import assert_allclose
from program import BUILD, ROOT, ProgramTest


class Octave(ProgramTest):
    def printed(self, script):
        """The numbers of each line, by its first word."""
        environment = os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}"}
        lines = self.call("octave", "--no-gui", "--norc", script, env=environment).stdout.splitlines()
        return {line.split()[0]: [float(word) for word in re.findall(r"-?[\d.]+|NaN", line)] for line in lines}

    def test_the_manuals_example_drives_a_run_and_reads_it(self):
        page = (ROOT / "docs/matlab.md").read_text()
        for text, name in re.findall(r"^```\w+\n([#%] (\S+)\n.*?)^```", page, re.M | re.S):
            (self.folder / name).write_text(text)
        found = self.printed("drive.m")
        summary = json.loads((self.folder / "ball/summary.json").read_text())
        hottest = nibabel.load(self.folder / "ball/maps/max_temperature.nii.gz").get_fdata().max()
        peak = [part["peak"]["temperature"] for part in (summary, summary["errors"])]
        assert_allclose(found["peak"], peak, atol=1e-3)
        assert_allclose(found["probe"], [summary["probes"]["focus"]["temperature"][-1], 60], atol=1e-3)

        # The focus is off center on each axis, and is hottest when the heating that the script has set ends.
        assert_allclose(found["map"], [hottest, 4, -2, 1], atol=1e-3)
        assert_allclose(found["history"], [hottest, 30], atol=0.2)

        found = self.printed("cut.m")
        with open(self.folder / "cut/slices/cut.csv") as file:
            middle = [row for row in csv.DictReader(file) if abs(float(row["x"])) + abs(float(row["y"])) < 1e-9]
        assert_allclose(found["slice"], [float(middle[-1]["temperature"]), np.nan, len(middle)], atol=1e-3)
