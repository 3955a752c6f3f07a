"""The check of the includes that `make lint` runs must fail where it should."""
import sys

from program import ROOT, ProgramTest


class Layering(ProgramTest):
    def lint(self, includes, status):
        tree = self.folder / str(len(list(self.folder.iterdir())))
        for name, header in includes.items():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            (tree / name).write_text(f'#include "{header}"\n')
        return self.call(sys.executable, ROOT / "tools/lint/includes.py", tree, status=status).stderr

    def test_what_keeps_to_the_layers_passes(self):
        self.lint({"run/a.c": "blocks/blocks.h", "observe/a.c": "integrate/step.h", "base/a.c": "base/a.h"}, 0)

    def test_an_include_may_not_point_upward(self):
        self.assertIn("a.c:1: run/run.h points upward", self.lint({"observe/a.c": "run/run.h"}, 1))
        self.assertIn("relative path", self.lint({"observe/a.c": "../run/run.h"}, 1))

    def test_an_include_may_not_cross_the_seam(self):
        for name, header in (
            ("integrate/a.c", "blocks/model/model.h"),
            ("studies/a.c", "blocks/blocks.h"),
            ("run/a.c", "blocks/grid/grid.h"),
            ("run/a.c", "system/march.h"),
            ("linear/a.c", "scenario/scenario.h"),
            ("integrate/a.c", "system/problem.h"),
            ("output/a.c", "integrate/newton.h"),
            ("cli/a.c", "base/text.h"),
        ):
            self.assertIn("crosses the seam", self.lint({name: header}, 1))

    def test_modules_of_one_folder_may_not_form_a_circle(self):
        self.assertIn("circle", self.lint({"base/a.c": "base/b.h", "base/b.c": "base/a.h"}, 1))
