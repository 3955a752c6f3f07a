"""The files of a result, read by other programs."""
import base64
import csv
import os
import pty
import random
import re
import subprocess
import xml.etree.ElementTree as xml
from html.parser import HTMLParser

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader

from program import PROGRAM, PULSATILE, ROOT, SPHERE, ProgramTest, settings

AWKWARD = """=1+1 <b>"x" & 'y' `touch made` @z $w {a}_b^c \\n TC#1 $20 5"3 温"""
BOX = """
grid = { x = { edges = [0, 0.01]; intervals = 4; }; y = { edges = [0, 0.02]; intervals = 5; };
         z = { edges = [0, 0.03]; intervals = 6; }; };
materials = { a = { conductivity = 0; density = 1000; specific_heat = 4000; }; };
regions = ({ name = "a"; material = "a"; });
initial = { temperature = "43 + 100*x + 50*y - 20*z + 20*z*z"; };
time = { end = 60; outputs = [30, 60]; };
output = { lines = ({ name = "diagonal"; points = 5; }); slices = ({ name = "cut"; y = 0.01; points = 3; }); };
"""
# Without conduction, each point warms at its own steady rate until the source stops, between two output times. A weak
# sink then cools all of it.
SPOT = """
parameters = { rate = 2; };
grid = { x = { edges = [0, 0.024, 0.036, 0.08]; intervals = [4, 16, 4]; };
         y = { edges = [0, 0.034, 0.046, 0.1]; intervals = [8, 16, 8]; };
         z = { edges = [0, 0.014, 0.022, 0.026, 0.06]; intervals = [4, 12, 8, 8]; }; };
materials = { a = { conductivity = 0; density = 1000; specific_heat = 4000; }; };
regions = ({ name = "a"; material = "a"; }, { name = "b"; material = "a"; z = (0.022, 0.06); });
sources = ({ power = "4e6*rate*exp(-((x-0.03)^2 + (y-0.04)^2 + (z-0.02)^2)/0.003^2)"; during = (0, 13); },
           { power = -4e3; during = (13, 30); });
initial = { temperature = 37; };
time = { end = 30; outputs = [10, 20, 30]; };
"""
BAR = """
parameters = { a = 1; b = 0; c = 0; };
grid = { x = { edges = [0, 0.01]; intervals = 4; }; };
materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; }; };
regions = ({ name = "a"; material = "a"; });
initial = { temperature = "a + b + c"; };
time = { end = 1; };
"""

# Without conduction the temperature stays as it starts, and passes the onset of damage at 5 mm.
STILL = """
grid = { x = { edges = [0, 0.01]; intervals = 20; }; };
materials = { a = { conductivity = 0; density = 1000; specific_heat = 4000; }; };
regions = ({ name = "a"; material = "a"; });
dose = { arrhenius = { frequency_factor = 7.39e39; activation_energy = "257.7 kJ/mol"; onset = 43; }; };
initial = { temperature = "48 - 1000 * x"; }; time = { end = 600; };
output = { report = false; lines = ({ name = "l"; points = 41; }); };
"""


def exact(x, y, z):
    return 43 + 100 * x + 50 * y - 20 * z + 20 * z * z


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.pictures, self.images = set(), "", [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            self.images.append(dict(attributes))
            self.pictures.append(xml.fromstring(base64.b64decode(dict(attributes)["src"].split(",")[1])))

    def handle_data(self, data):
        self.text += data

    def plotted_text(self):
        return "".join("".join(picture.itertext()) for picture in self.pictures)

    def openings(self):
        """The label and the title of the picture at which each slider opens."""
        return [(i["data-frame"], i["alt"]) for i in self.images if i["data-frame"] and "hidden" not in i]


class Plot:
    """What the script of a picture tells gnuplot to draw."""

    def __init__(self, folder, name):
        self.path = folder / "plots" / name
        self.script = self.path.with_suffix(".gp").read_text()

    def range(self, axis):
        return [float(end) for end in re.search(rf"set {axis}range \[(.*):(.*)\]", self.script).groups()]

    def pixels_per_unit(self):
        width, height = (int(n) for n in re.search(r"svg size (\d+),(\d+)", self.script).groups())
        at = {side: float(place) for side, place in re.findall(r"set (.)margin at screen (\S+)", self.script)}
        sizes = width * (at["r"] - at["l"]), height * (at["t"] - at["b"])
        return [size / np.ptp(self.range(axis)) for size, axis in zip(sizes, "xy")]

    def values(self):
        columns, rows = (int(n) for n in re.search(r"array=\((\d+),(\d+)\)", self.script).groups())
        return np.fromfile(self.path.with_suffix(".f32"), np.float32).reshape(rows, columns)

    def curve(self, label):
        index = int(re.search(rf'index (\d+) with [^\n]* title "{re.escape(label)}"', self.script).group(1))
        points = np.loadtxt(self.path.with_suffix(".dat").read_text().split("\n\n\n")[index].splitlines())
        return points[np.isfinite(points[:, 0])].T

    def color_at(self, value):
        stops = re.findall(r"(\S+) '#(\w{6})'", re.search(r"palette defined \((.*)\)", self.script).group(1))
        places = [float(place) for place, _ in stops]
        return [np.interp(value, places, [bytes.fromhex(color)[k] for _, color in stops]) for k in range(3)]


class Pictures(ProgramTest):
    def run_spot(self, *changes):
        (self.folder / "spot.cfg").write_text(SPOT)
        self.bioheat("run", "spot.cfg", "-o", self.out, *settings(*changes))
        return Page(self.out / "report.html")

    def test_sliders_open_at_the_hottest_moment_and_cut_the_hottest_point(self):
        page = self.run_spot()
        self.assertEqual([label for label, _ in page.openings()], ["13 s, hottest"] * 2)
        self.assertEqual([title for _, title in page.openings()], ["t = 13 s, x = 30 mm", "t = 13 s, z = 20 mm"])
        for name in ("temperature-01", "plan-01"):
            self.assertAlmostEqual(Plot(self.out, name).values().max(), 37 + 13 * 2, delta=0.05)

    def test_a_small_spot_gets_a_close_up_and_all_is_to_scale(self):
        self.run_spot()
        part, whole = Plot(self.out, "temperature-01"), Plot(self.out, "temperature-whole")
        self.assertEqual((whole.range("x"), whole.range("y")), ([0, 100], [60, 0]))
        low, high = part.range("x")
        self.assertTrue(25 < low < 37 and 43 < high < 55, (low, high))
        np.testing.assert_allclose(np.unique(whole.curve("close-up")[0]), [low, high])
        for plot in (part, whole, Plot(self.out, "plan-01"), Plot(self.out, "dose")):
            np.testing.assert_allclose(*plot.pixels_per_unit(), rtol=1e-3)

    def test_a_slender_domain_says_that_it_is_stretched(self):
        path = ROOT / "configs/porous/fixed-core.cfg"
        self.bioheat("run", path, "-o", self.out, *settings("parameters.length=300 mm"))
        across, up = Plot(self.out, "temperature-00").pixels_per_unit()
        self.assertAlmostEqual(up / across, 10, 2)
        text = Page(self.out / "report.html").plotted_text()
        self.assertIn("Marched along the flow (y stretched 10 times)", text)
        self.assertNotIn("Steady state", text)

    def test_outlines_lie_where_they_belong(self):
        self.run_spot("time={end=13;}", "dose.cem43_threshold=1")
        plot = Plot(self.out, "temperature-07")
        self.assertEqual(set(plot.curve("regions")[1]), {22})
        y, z = plot.curve("final lesion")
        rate = 2 * np.exp(-((y - 40) ** 2 + (z - 20) ** 2) / 9)
        minutes = (0.5 / np.log(4) + (2 ** (13 * rate - 6) - 1) / np.log(2)) / rate / 60
        np.testing.assert_allclose(minutes, 1, rtol=0.2)
        np.testing.assert_allclose([y.mean(), z.mean()], [40, 20], atol=0.1)

    def test_isotherms_enclose_what_ever_reached_them(self):
        for rate, level, label in ((2, 47, "rose to 47 °C"), (-2, 27, "fell to 27 °C")):
            self.run_spot(f"parameters.rate={rate}", f"output.isotherms=[{level}, 99]")
            plot = Plot(self.out, "temperature-00")
            y, z = plot.curve(label)
            np.testing.assert_allclose(np.hypot(y - 40, z - 20), 3 * np.sqrt(np.log(26 / 10)), rtol=0.01)
            self.assertNotIn("99 °C", plot.script)

    def test_cooling_is_blue_and_is_cut_at_its_coldest(self):
        page = self.run_spot("parameters.rate=-2", "sources.0.during.1=20")
        self.assertEqual(page.openings()[0], ("30 s, coldest", "t = 30 s, x = 30 mm"))
        plot = Plot(self.out, "temperature-02")
        red, _, blue = plot.color_at(10)
        self.assertGreater(blue, red + 80)
        self.assertGreater(min(plot.color_at(37)), 230)

    def test_a_sweep_of_fifty_runs_shows_each_in_a_chart_of_few_curves(self):
        (self.folder / "bar.cfg").write_text(BAR)
        varied = ("parameters.c=0,100", "parameters.a=5,1,2,3,4", "parameters.b=0,10,20,30,40")
        self.bioheat("sweep", "bar.cfg", "-o", self.out, *(word for path in varied for word in ("--vary", path)))
        charts = {0: Plot(self.out, "peak"), 100: Plot(self.out, "peak-2")}
        self.assertEqual(charts[0].range("y"), charts[100].range("y"))
        for c, chart in charts.items():
            self.assertIn(f"Peak temperature, c = {c}", chart.script)
            self.assertEqual(chart.script.count(" index "), 5)
            for b in range(0, 50, 10):
                a = np.arange(1, 6)
                np.testing.assert_allclose(chart.curve(f"b = {b}"), [a, a + b + c], atol=1e-6)


class Files(ProgramTest):
    def run_box(self):
        (self.folder / "box.cfg").write_text(BOX)
        self.bioheat("run", "box.cfg", "-o", self.out)

    def test_vtk_reads_the_fields(self):
        self.run_box()
        frames = xml.parse(self.out / "fields.pvd").findall(".//DataSet")
        self.assertEqual([float(frame.get("timestep")) for frame in frames], [30, 60])
        for name, array, wanted in ((frames[1].get("file"), "temperature", exact), ("fields/dose.vtr", "cem43", None)):
            reader = vtkXMLRectilinearGridReader()
            reader.SetFileName(str(self.out / name))
            reader.Update()
            grid = reader.GetOutput()
            self.assertEqual(grid.GetDimensions(), (5, 6, 7))
            rise = exact(*np.array([grid.GetPoint(i) for i in range(210)]).T) - 43
            values = vtk_to_numpy(grid.GetPointData().GetArray(array))
            np.testing.assert_allclose(values, 43 + rise if wanted else np.where(rise < 0, 4, 2) ** rise, rtol=1e-6)

    def test_lines_and_slices_hold_the_solution(self):
        self.run_box()
        for name, count in (("lines/diagonal.csv", 10), ("slices/cut.csv", 18)):
            table = np.genfromtxt(self.out / name, delimiter=",", names=True)
            self.assertEqual(len(table), count)
            np.testing.assert_allclose(table["temperature"], exact(table["x"], table["y"], table["z"]), atol=1e-8)
        dose = np.genfromtxt(self.out / "lines/diagonal.dose.csv", delimiter=",", names=True)
        self.assertAlmostEqual(dose["cem43"][-1], 2 ** (exact(0.01, 0.02, 0.03) - 43), 6)

    def test_damage_on_a_line_does_not_overshoot_at_its_onset(self):
        (self.folder / "still.cfg").write_text(STILL)
        for scheme in ("chebyshev", "fv2"):
            self.bioheat("run", self.folder / "still.cfg", "-o", self.out, *settings(f"grid.scheme={scheme}"))
            line = np.genfromtxt(self.out / "lines/l.dose.csv", delimiter=",", names=True)
            exact = 600 * 7.39e39 * np.exp(-257.7e3 / 8.314462618 / (321.15 - 1000 * line["x"]))
            inside = (line["x"] > 0.0002) & (line["x"] < 0.004)
            np.testing.assert_allclose(line["arrhenius"][inside], exact[inside], rtol=0.01)
            np.testing.assert_array_less(line["arrhenius"], 1.01 * exact)

    def test_a_line_of_a_march_is_as_exact_as_a_probe(self):
        place = 'name="a"; x=0.0007; y=0;'
        extra = settings(f"probes=[{{{place}}}]", 'output={report=false; lines=[{name="a"; x=0.0007;}];}')
        self.bioheat("run", ROOT / "configs/porous/fixed-core.cfg", "-o", self.out, *extra)
        line = np.genfromtxt(self.out / "lines/a.csv", delimiter=",", names=True)
        self.assertAlmostEqual(line["temperature"][0], self.summary()["probes"]["a"]["temperature"][0], 8)

    def test_slices_follow_a_source_that_starts_late(self):
        (self.folder / "box.cfg").write_text(BOX)
        late = 'sources=[{power="1e7*exp(-((x-0.005)/0.005)^2)"; during=(40,60);}]'
        self.bioheat("run", "box.cfg", "-o", self.out, *settings("initial.temperature=37", late))
        self.assertIn("t = 60 s, x = 5 mm", Page(self.out / "report.html").plotted_text())

    def test_awkward_text_stays_text(self):
        self.bioheat(
            "run",
            SPHERE,
            "-o",
            self.out,
            *settings(
                f"title={AWKWARD}",
                f"probes.0.name={AWKWARD}",
                f"regions.0.name={AWKWARD}",
                'output.lines=[{name="../up";}]',
            ),
        )
        self.assertEqual((self.summary()["title"], list(self.summary()["probes"])), (AWKWARD, [AWKWARD]))
        with open(self.out / "probes.csv") as file:
            self.assertEqual(next(csv.reader(file)), ["time", "'" + AWKWARD])
        page = Page(self.out / "report.html")
        self.assertNotIn("b", page.tags)
        self.assertIn(AWKWARD, page.text)
        self.assertIn(AWKWARD, page.plotted_text())
        self.bioheat("compare", self.out, self.out / "probes.csv", "--probe", AWKWARD, "--tolerance", "1e-9")
        self.assertIn(AWKWARD, Page(self.out / "compare/compare.html").plotted_text())
        self.bioheat("sweep", SPHERE, "-o", "swept", "--vary", "parameters.k=0.4,0.5", "--vary", f"title={AWKWARD}")
        self.assertIn(AWKWARD, Page(self.folder / "swept/sweep.html").plotted_text())
        self.assertEqual([path.name for path in self.folder.rglob("*") if path.name in ("made", "up.csv")], [])

    def test_random_names_stay_text_in_the_plots(self):
        pieces = [*"\"'`@#$&<>\\_^{}~%;,019 \n\r\tµ温😀", "&#x41;", "&amp;", "]]>", "\\U+0041", "<!--", "\uffff"]
        draw = random.Random(1)
        names = [f"p{k}:{''.join(draw.choices(pieces, k=40))}." for k in range(12)]
        probes = ",".join(["{name=\"p\"; x=0;}"] * len(names))
        (self.folder / "bar.cfg").write_text(BAR)
        named = [f"probes.{k}.name={name}" for k, name in enumerate(names)]
        words = settings(f"probes=({probes})", *named, f"title={names[0]}", f"regions.0.name={names[1]}")
        self.bioheat("run", "bar.cfg", "-q", "-o", self.out, *words)

        def plain(text):
            """Without what stands for the characters that XML lacks, and without blanks, which it may merge."""
            return re.sub(r"[\s\u200b\ufffd\uffff]", "", text)

        plotted = plain(Page(self.out / "report.html").plotted_text())
        for name in names:
            self.assertIn(plain(name), plotted)
        with open(self.out / "probes.csv", errors="replace", newline="") as file:
            self.assertEqual([plain(name) for name in next(csv.reader(file))[1:]], [plain(name) for name in names])

    def test_the_resolved_scenario_runs_alone(self):
        (self.folder / "flux.csv").write_text("t (min);q (W/cm2)\n0;0\n1;0,01\n6;0\n")
        face = 'boundaries=[{face="r_max"; type="flux"; value={file="flux.csv";};}]'
        self.bioheat("run", SPHERE, "-o", self.out, *settings(face, "solver.accuracy=0.01"))
        (self.folder / "flux.csv").unlink()
        self.bioheat("run", self.out / "resolved.cfg", "-o", "again")
        first, second = (
            np.loadtxt(self.folder / name / "probes.csv", delimiter=",", skiprows=1) for name in ("out", "again")
        )
        np.testing.assert_allclose(first, second, atol=0.01)

    def test_a_run_without_gnuplot_says_what_it_skipped(self):
        done = self.bioheat("run", SPHERE, "-o", self.out, env={"PATH": str(self.folder)})
        self.assertIn("gnuplot is not installed", done.stderr)
        self.assertIn("gnuplot is not installed", Page(self.out / "report.html").text)
        self.call("gnuplot", "probes.gp", cwd=self.out / "plots")
        self.assertIn("thermocouple", (self.out / "plots/probes.svg").read_text())

    def test_every_shipped_scenario_is_valid(self):
        scenarios = list((ROOT / "configs").rglob("*.cfg"))
        self.assertGreater(len(scenarios), 20)
        for scenario in scenarios:
            self.assertIn("unknowns", self.bioheat("check", scenario).stdout)

    def test_only_a_terminal_gets_a_progress_bar(self):
        command = [PROGRAM, "run", PULSATILE, "-o", self.out, *settings("output.report=false")]
        screen, terminal = pty.openpty()
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
        self.assertRegex(os.read(screen, 4000).decode(), r"\[#* *\] +\d+ %")
        os.close(screen), os.close(terminal)
        self.assertIsNone(re.search(r"\] +\d+ %", self.call(*command).stderr))
