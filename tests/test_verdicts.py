"""How `make figures` judges a claim: the errors of its numbers, and the three verdicts."""
import csv
import math
import sys

import numpy as np
from program import PROGRAM, ROOT, ProgramTest

sys.path.insert(0, str(ROOT))
from validation.figures import skin_scheme  # noqa: E402
from validation.figures.engine import Engine  # noqa: E402
from validation.figures.page import Page  # noqa: E402
from validation.figures.solution import Resolution, Solution  # noqa: E402
from validation.figures.verdict import Claim, Value, Verdict, all_of, any_of  # noqa: E402

HOLDS, FAILS, UNDECIDED = Verdict


class Verdicts(ProgramTest):
    def test_a_difference_smaller_than_its_error_decides_nothing(self):
        for other, greater in ((1.4, HOLDS), (1.6, UNDECIDED), (2, UNDECIDED), (2.4, UNDECIDED), (2.6, FAILS)):
            self.assertIs(Value(2, 0.2) > Value(other, 0.3), greater)
            self.assertIs(Value(2, 0.2) < Value(other, 0.3), ~greater)

    def test_an_unknown_error_decides_nothing(self):
        for unknown in (Value(9, None), Value([9, 8], [0, None]).max(), Value(9, 0) / Value(1, 2)):
            self.assertIs(unknown > 0, UNDECIDED)
            self.assertIs(unknown < 0, UNDECIDED)
            self.assertEqual(str(unknown), "9 \u00b1 ?")

    def test_one_certain_counterexample_refutes(self):
        self.assertIs(Value([1, 0, -1], 0.5) > 0, FAILS)
        self.assertIs(Value([1, 0], 0.5) > 0, UNDECIDED)
        self.assertIs(Value([], 0) > 0, UNDECIDED)
        self.assertEqual([HOLDS & HOLDS, HOLDS & UNDECIDED, FAILS & UNDECIDED], [HOLDS, UNDECIDED, FAILS])
        self.assertEqual([any_of([FAILS, other]) for other in Verdict], [HOLDS, FAILS, UNDECIDED])
        self.assertIs(all_of([]), UNDECIDED)
        self.assertRaises(TypeError, bool, FAILS)

    def test_errors_cover_whatever_the_operands_may_truly_be(self):
        random, places = np.random.default_rng(1), np.arange(6.0)
        for formula in (
            lambda a, b: a - b,
            lambda a, b: abs(a * b) + 1,
            lambda a, b: a / (b + 3),
            lambda a, b: a.diff().max() - b.min(),
            lambda a, b: a.first_negative(places),
            lambda a, b: a.place_of_max(places),
        ):
            used = []
            for _ in range(100):
                operands = [Value(random.uniform(-1, 1, 6), random.uniform(0, 0.3, 6)) for _ in "ab"]
                truths = [Value(x.value + random.choice([-1, 1], 6) * x.error, 0) for x in operands]
                found = formula(*operands)
                used.append(np.max(abs(formula(*truths).value - found.value) / (found.error + 1e-12)))
            self.assertTrue(0.8 < max(used) <= 1, max(used))

    def test_numbers_are_printed_to_the_place_of_their_errors(self):
        found = Value([62.2531, 717.36, -0.001, 0.4408034], [0.0939, 19.2, 0.4, 1e-9])
        self.assertEqual(str(found).replace("\u00b1", "~"), "62.25 ~ 0.10, 717 ~ 20, 0.0 ~ 0.4, 0.44080 ~ 0.00001")

    def test_the_errors_of_a_line_cover_its_distance_from_the_closed_form(self):
        settings = "grid.scheme=central2", "time={end=1;}", 'output.lines=[{name="all"; points=4;}]'
        engine = Engine(PROGRAM, self.folder)
        solution = Solution(engine, "layer", "skin/uniform.cfg", Resolution({"z": 18}, 1e-9), *settings)
        reach = 2 * math.sqrt(0.2 / 4.2)  # mm, after 1 s; perfusion has taken under 0.002 K by then
        true = [37 + 12 * (math.erfc(z / reach) + math.erfc((2 - z) / reach)) for z in np.linspace(0, 1, 4)]
        line = solution.frames("lines/all.csv")[-1]
        miss = abs(line.value - true)
        self.assertTrue((miss <= line.error).all() and line.error.max() < 20 * miss.max(), (miss, line.error))
        stated = solution.run.summary["errors"]["probes"]["back"]["temperature"]
        self.assertEqual(solution.probe("back").error.tolist(), stated)
        self.assertIs(solution.number("solver.steps") > 0, UNDECIDED)

    def test_the_claims_about_a_scheme_can_go_either_way(self):
        second = np.eye(30, k=1) + np.eye(30, k=-1) - 2 * np.eye(30)
        limit = 0.5 / skin_scheme.DERMIS_RATE  # the spectrum of the second difference ends at -4
        self.assertIs(skin_scheme.judge_iteration("", second, [0.9 * limit]).verdict, HOLDS)
        self.assertIs(skin_scheme.judge_iteration("", second, [1.1 * limit]).verdict, FAILS)
        self.assertIs(skin_scheme.judge_stability(second).verdict, HOLDS)
        self.assertIs(skin_scheme.judge_stability(second + 0.1 * np.eye(30)).verdict, FAILS)
        for errors, verdict in (([256, 16, 1], HOLDS), ([64, 8, 1], FAILS), ([64, 16, 1], UNDECIDED)):
            self.assertIs(skin_scheme.judge_order(Value(errors, 0)).verdict, verdict)

    def test_the_page_counts_the_converged_verdict_and_shows_the_other(self):
        page = Page(self.folder)
        page.heading("A paper", "")
        page.judge([Claim("a < b", "1", FAILS), Claim("c", "2", HOLDS)], [Claim("a < b", "3", UNDECIDED)])
        page.close_paper()
        page.write()
        self.assertEqual(page.tally(), [1, 1, 0])
        rows = list(csv.reader((self.folder / "claims.csv").read_text().splitlines()))
        self.assertEqual(rows[1][1:], ["a < b", "1", "fails", "3", "undecided"])
        self.assertIn("a &lt; b<td>1<small>On the paper's grid: 3", (self.folder / "index.html").read_text())
