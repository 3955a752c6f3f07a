"""Radiofrequency, light, images and vessel trees give the same numbers on one, two and three ranks."""
import gzip
import os
import re
import shutil
import sys
import unittest

import nibabel
import numpy

from program import BUILD, MPIRUN_PERMISSIONS, PROGRAM, ProgramTest, settings
from summaries import leaves

# The planes are graded, and neither two nor three ranks share them evenly.
GRID = """
grid = {
  scheme = "fv2";
  x = { edges = ["-9 mm", "9 mm"]; intervals = 13; };
  y = { edges = ["-8 mm", "8 mm"]; intervals = 11; };
  z = { edges = ["-14 mm", "-4 mm", "14 mm"]; intervals = [8, 21]; };
};
"""
COMMON = """
blood = { density = 1050; specific_heat = 3617; temperature = 37; };
dose = { arrhenius = { frequency_factor = 7.39e39; activation_energy = "257.7 kJ/mol"; onset = 43; }; };
initial = { temperature = 37; };
output = { report = false; };
"""
THERMAL = "density = 1060; specific_heat = 3600; perfusion = 0.004;"

# The current goes up one side of the wall and down the other, so it comes back to the lowest rank. The ball in its
# shell is an island.
RADIOFREQUENCY = GRID + COMMON + """
materials = { liver = { %s conductivity = 0.5; electrical_conductivity = "0.3 * (1 + 0.02 * (T - 37))"; }; };
regions = (
  { name = "liver"; material = "liver"; },
  { name = "wall"; void = true; x = ("-1 mm", "1 mm"); z = ("-14 mm", "10 mm"); },
  { name = "shell"; void = true; sphere = { center = ["5 mm", "0 mm", "0 mm"]; radius = "3.9 mm"; }; },
  { name = "island"; material = "liver"; sphere = { center = ["5 mm", "0 mm", "0 mm"]; radius = "1.5 mm"; }; },
  { name = "tip"; void = true;
    cylinder = { from = [-0.005, 0.0, -0.012]; to = [-0.005, 0.001, 0.002]; radius = "1.5 mm"; }; },
  { name = "pad"; void = true; x = ("1 mm", "9 mm"); z = ("-14 mm", "-12 mm"); }
);
sources = ( { name = "generator"; type = "rf"; voltage = 45; electrode = "tip"; ground = "pad"; } );
probes = ( { name = "near"; x = "-5 mm"; y = 0; z = "4 mm"; }, { name = "far"; x = "5 mm"; y = "6 mm"; z = "-8 mm"; } );
time = { end = 20; };
solver = { estimate = false; rtol = 1e-5; };
""" % THERMAL

LIGHT = GRID + COMMON + """
materials = { muscle = {
  %s conductivity = 0.5; absorption = "0.3 1/cm"; reduced_scattering = "1300 - 700 * exp(-damage)";
}; };
regions = (
  { name = "muscle"; material = "muscle"; },
  { name = "air"; void = true; sphere = { center = ["9 mm", "0 mm", "0 mm"]; radius = "5 mm"; }; },
  { name = "cooled"; void = true;
    cylinder = { from = [-0.005, 0.0, -0.008]; to = [-0.005, 0.0, 0.007]; radius = "2 mm"; }; }
);
sources = (
  { name = "fiber"; type = "light"; total = "3 W";
    cylinder = { from = [0.0, 0.0, -0.007]; to = [0.001, 0.002, 0.006]; radius = "0.4 mm"; }; },
  { name = "point"; type = "light"; total = "0.3 W"; x = 0; y = "-4 mm"; z = "8 mm"; },
  { name = "applicator"; type = "light"; total = "1 W"; region = "cooled"; }
);
boundaries = ( { face = "z_max"; type = "temperature"; value = 37; } );
probes = ( { name = "near"; x = "2 mm"; y = 0; z = 0; } );
time = { end = 15; };
solver = { estimate = false; rtol = 1e-4; };
""" % THERMAL

# The artery goes up through all ranks and comes back, and the vein runs in a void.
TREES = {
    "artery.swc": "1 0 -4 -3 -16 1.6 -1\n2 0 -3 -2 9 1.6 1\n3 0 2 -5 -12 0.3 2\n4 0 -7 5 15 1.1 2\n",
    "vein.swc": "1 0 5 3 14 2 -1\n2 0 4 4 -14 2 1\n",
}
NETWORKS = GRID + COMMON + """
materials = {
  liver = { %s metabolic_heat = 9000; conductivity = "0.5 + 0.004 * (T - 37) + 5 * z"; };
  fat = { %s conductivity = 0.2; };
};
regions = (
  { name = "liver"; material = "liver"; },
  { name = "fat"; material = "fat"; where = "z > 0.006 + x / 3"; },
  { name = "lumen"; void = true;
    cylinder = { from = [0.005, 0.003, 0.014]; to = [0.004, 0.004, -0.014]; radius = "2 mm"; }; }
);
networks = (
  { name = "artery"; file = "artery.swc"; unit = "mm"; inflow = "10 ml/min"; inlet_temperature = 30; },
  { name = "vein"; file = "vein.swc"; unit = "mm"; inflow = "20 ml/min"; vein = true; }
);
sources = ( { type = "volume"; power = "5e6 * exp(-(x^2 + y^2 + z^2) / 0.007^2)"; } );
probes = ( { name = "near"; x = 0; y = "2 mm"; z = 0; } );
time = { end = 30; };
solver = { estimate = false; rtol = 1e-5; };
""" % (THERMAL, THERMAL)

IMAGES = COMMON + """
anatomy = { image = "labels.nii"; };
materials = {
  brain = { density = 1040; specific_heat = 3600; conductivity = 0.5;
            perfusion = { image = "perfusion.npy"; spacing = "1 mm"; origin = [0, 0, 0]; }; };
  bone = { %s conductivity = 0.3; };
};
regions = (
  { name = "air"; void = true; labels = [0]; },
  { name = "bone"; material = "bone"; labels = [-3, 700]; },
  { name = "brain"; material = "brain"; labels = [5]; }
);
boundaries = ( { surface = "air"; type = "convection"; coefficient = 50; ambient = 20; } );
sources = ( { name = "map"; type = "volume"; power = { image = "power.nii"; unit = "kW/m^3"; }; } );
time = { end = 10; };
solver = { estimate = false; rtol = 1e-5; };
""" % THERMAL

COMPARED = re.compile(r"(sources|networks|energy)\..*|probes.*temperature.*|regions.*(\.volume|max_rise)")
UNCOMPARED = re.compile(r".*imbalance")
ENVIRONMENT = {
    **os.environ,
    **MPIRUN_PERMISSIONS,
    "OMP_NUM_THREADS": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "MPIEXEC_TIMEOUT": "60",
}

# Runs a command, and prints the kilobytes of the largest process that it led to.
MEASURE = "import os, sys; print(os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"


@unittest.skipUnless((BUILD / "bioheat-mpi").exists() and shutil.which("mpirun"), "needs MPI")
class RanksFields(ProgramTest):
    def launch(self, ranks, scenario, *pairs, status=0, before=()):
        (self.folder / "case.cfg").write_text(scenario)
        launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
        words = [*before, *launcher, PROGRAM, "run", "case.cfg", "-o", self.out, *settings(*pairs)]
        done = self.call(*words, status=status, env=ENVIRONMENT)
        if "only with hypre" in done.stderr and not (BUILD / "src/linear/multigrid.o").exists():
            self.skipTest("needs hypre")
        self.assertNotIn("first of the", done.stderr)
        return done

    def assert_agree(self, scenario, tolerance, *pairs, ranks=(2, 3)):
        """Compares each temperature with its rise, and all else with its size. Returns the last summary."""
        self.launch(1, scenario, *pairs)
        wanted = self.summary()
        for count in ranks:
            self.launch(count, scenario, *pairs)
            summary = self.summary()
            self.assertCountEqual(summary["warnings"], wanted["warnings"])
            found = leaves(summary)
            for path, value in leaves(wanted).items():
                if isinstance(value, float) and COMPARED.fullmatch(path) and not UNCOMPARED.fullmatch(path):
                    size = abs(value - 37 if "temperature" in path else value)
                    delta = 1e-9 * size if path.endswith("volume") else tolerance * size + 1e-6
                    self.assertAlmostEqual(found[path], value, delta=delta, msg=f"{path} on {count} ranks")
        return summary

    def write_trees(self):
        for name, text in TREES.items():
            (self.folder / name).write_text(text)

    def write_images(self):
        """Big-endian labels that run downward, a scaled map on other voxels, and a map with its last axis fastest."""
        i, j, k = numpy.mgrid[:15, :13, :31]
        radius = numpy.sqrt(((i - 7) / 7) ** 2 + ((j - 6) / 6) ** 2 + ((k - 13) / 17) ** 2)
        labels = numpy.array([5, 700, -3, 0], ">i2")[numpy.digitize(radius, [0.7, 0.85, 1])]
        downward = nibabel.affines.from_matvec(numpy.diag([1, 1, -1]), [0, 0, 30])
        header = nibabel.Nifti1Header(endianness=">")
        header.set_data_dtype(">i2")
        nibabel.save(nibabel.Nifti1Image(labels, downward, header), self.folder / "labels.nii")
        numpy.save(self.folder / "perfusion.npy", 0.001 * (1 + i + 0.5 * k))
        stored = numpy.random.default_rng(1).integers(0, 200, (5, 4, 23), "uint8")
        power = nibabel.Nifti1Image(stored, nibabel.affines.from_matvec(0.7 * numpy.eye(3), [5.6, 5, 9.1]))
        power.header.set_slope_inter(25, 100)
        nibabel.save(power, self.folder / "power.nii")
        return labels, (25.0 * stored + 100).sum() * 1e3 * 0.7e-3**3

    def test_radiofrequency(self):
        summary = self.assert_agree(RADIOFREQUENCY, 3e-5)
        self.assertGreater(summary["sources"]["generator"]["solves"], 5)
        self.assertGreater(summary["probes"]["far"]["temperature"][-1], 38)

    def test_tissue_that_dries_out(self):
        """Rows of the multigrid are amended, and it is set up anew, on all ranks together."""
        drying = RADIOFREQUENCY.replace("(1 + 0.02 * (T - 37))", "(0.01 + 0.99 / (1 + exp(2 * (T - 42))))")
        summary = self.assert_agree(drying, 1e-3, "sources.generator.voltage=70", "solver.rtol=1e-4", ranks=[2])
        self.assertGreater(summary["sources"]["generator"]["impedance"], 5000)

    def test_a_bad_conductivity_on_one_rank_stops_all(self):
        bad = RADIOFREQUENCY.replace("0.3 * (1 + 0.02 * (T - 37))", "0.3 - (z > 0.012) * (T > 37.5)")
        done = self.launch(3, bad, status=3)
        self.assertEqual(done.stderr.count("electrical_conductivity: it is -0.7"), 1, done.stderr)

    def test_light(self):
        summary = self.assert_agree(LIGHT, 1e-4)
        self.assertGreater(summary["sources"]["fiber"]["solves"], 1)
        for doubt in "a point or a line", "light reaches a face":
            self.assertIn(doubt, " ".join(summary["warnings"]))

    def test_a_free_path_is_judged_by_the_whole_grid(self):
        """That of 25 mm is longer than any slab, but not than the grid."""
        clear = LIGHT.replace('"0.3 1/cm"', "1").replace('"1300 - 700 * exp(-damage)"', "39")
        summary = self.assert_agree(clear, 1e-4, ranks=[3])
        self.assertNotIn("farther than the whole grid", " ".join(summary["warnings"]))

    def test_networks(self):
        self.write_trees()
        summary = self.assert_agree(NETWORKS, 5e-5)
        self.assertLess(summary["energy"]["relative_imbalance"], 1e-6)
        for tree in summary["networks"].values():
            self.assertLess(tree["power"], -0.5)

    def test_networks_in_a_steady_state(self):
        self.write_trees()
        steady = NETWORKS.replace("time = { end = 30; };", 'analysis = "steady";').replace("5e6", "1e6")
        self.assert_agree(re.sub("dose = .*", "", steady), 5e-5, ranks=[3])

    def test_images_keep_their_volumes_and_their_power(self):
        labels, watts = self.write_images()
        summary = self.assert_agree(IMAGES, 3e-5)
        self.assertAlmostEqual(summary["sources"]["map"]["energy"] / (10 * watts), 1, delta=1e-6)
        for name, own in ("brain", [5]), ("bone", [-3, 700]):
            self.assertAlmostEqual(summary["regions"][name]["volume"] * 1e9, numpy.isin(labels, own).sum(), delta=1e-3)

    def test_a_map_that_is_unpacked_into_a_temporary_file_heats_alike(self):
        self.write_images()
        power = numpy.random.default_rng(1).uniform(0, 1e5, 80**3).astype("<f4")
        (self.folder / "packed.raw.gz").write_bytes(gzip.compress(power.tobytes(), 0))
        packed = '"packed.raw.gz"; type = "float32"; shape = [80, 80, 80]; spacing = "1 mm";'
        packed += "origin = [-0.04, -0.04, -0.04];"
        summary = self.assert_agree(IMAGES.replace('"power.nii"; unit = "kW/m^3";', packed), 3e-5)
        self.assertGreater(summary["sources"]["map"]["energy"], 0)

    def test_no_rank_holds_a_whole_map(self):
        self.write_images()
        shape, kilobytes = (512, 256, 256), 4 * 512 * 256 * 256 // 1024
        with open(self.folder / "large.raw", "wb") as file:
            file.write(numpy.full(512 * 256 * 16, 1e5, "<f4").tobytes())
            file.truncate(1024 * kilobytes)
        large = f'"large.raw"; type = "float32"; shape = {list(shape)}; spacing = "1 mm"; origin = [0, 0, 0];'
        scenario = IMAGES.replace('"power.nii"; unit = "kW/m^3";', large)
        done = self.launch(2, scenario, before=[sys.executable, "-S", "-c", MEASURE])
        self.assertGreater(self.summary()["sources"]["map"]["energy"], 0)
        self.assertLess(int(done.stdout.split()[-1]), kilobytes / 2)
