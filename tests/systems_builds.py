"""Builds with other compilers and libraries agree with the usual one.

OTHER_LIBRARIES may name a prefix with other versions of the libraries, such as an environment of conda.
"""
import os
import subprocess
import unittest

from program import BUILD, ROOT, ProgramTest, settings

PROBLEMS = [
    ("configs/examples/thermocouple.cfg", *settings(f"solver.integrator={name}")) for name in ("ida", "cvode", "arkode")
] + [("configs/examples/head.cfg", *settings("time={end=5;}"))]


class Builds(ProgramTest):
    def build(self, name, *variables):
        folder = BUILD / "systems" / name
        make = ["make", "-s", "-C", ROOT, f"-j{os.cpu_count()}", f"BUILD={folder}", *variables]
        subprocess.run(make, check=True, env=os.environ | {"MAKEFLAGS": ""})
        for scenario, *words in PROBLEMS:
            peaks = []
            for program in (BUILD / "bioheat", folder / "bioheat"):
                self.call(program, "run", ROOT / scenario, *words, *settings("output.report=false"), "-o", self.out)
                peaks.append(self.summary()["peak"]["temperature"])
            self.assertAlmostEqual(*peaks, delta=0.01)
        return folder

    def test_gcc_11(self):
        self.build("gcc-11", "CC=gcc-11")

    def test_clang(self):
        self.build("clang", "CC=clang")

    @unittest.skipUnless(os.uname().machine == "x86_64", "only x86-64 has AVX")
    def test_avx2_alone(self):
        code = self.call("objdump", "-d", self.build("avx2", "SIMD=avx2") / "bioheat").stdout
        self.assertEqual(("%ymm" in code, "%zmm" in code), (True, False))

    @unittest.skipUnless(os.environ.get("OTHER_LIBRARIES"), "OTHER_LIBRARIES is not set")
    def test_other_libraries(self):
        self.build("other", f"WITH={os.environ['OTHER_LIBRARIES']}")
