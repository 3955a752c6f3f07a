"""The Python package, against closed forms, the program, and readers of its files that are not ours."""
import os
import pickle
import shutil
import signal
import struct
import sys
import warnings
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from unittest import mock

import nibabel
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from program import BUILD, ROOT, SPHERE, ProgramTest

os.environ["BIOHEAT_LIBRARY"] = str(BUILD / "libbioheat.so.0")
sys.path.insert(0, str(ROOT / "src/python"))
import bioheat  # noqa: E402

# Heat stays where it is put, so each point warms by power x time / CAPACITY.
CAPACITY = 4e6
STILL = {
    "materials": {"gel": {"conductivity": 1e-9, "density": 1000, "specific_heat": 4000}},
    "regions": [{"name": "gel", "material": "gel"}],
    "initial": {"temperature": 37},
    "time": {"end": 4, "outputs": (1, 3)},
    "solver": {"estimate": False},
}
PLATE = STILL | {
    "parameters": {"q": 4e6, "before": 0},
    "grid": {"x": {"edges": [0, 0.004, 0.01], "intervals": [3, 4]}, "z": {"edges": (0, "20 mm"), "intervals": 5}},
    "sources": [{"power": "q * (1 + 100 * x + 200 * z)"}],
    "boundaries": [
        {"face": face, "type": "temperature", "value": "37 + q / 4e6 * (before + t) * (1 + 100 * x + 200 * z)"}
        for face in ("x_min", "x_max", "z_min", "z_max")
    ],
    "probes": [{"name": "p", "x": 0.005, "z": 0.01}],
}
SHAPE = (6, 5, 4)
POWER = CAPACITY * np.random.default_rng(1).integers(1, 9, SHAPE) / 8
LABELS = np.ones(SHAPE, int)
LABELS[0, :2, 1:] = 0
VOXELS = STILL | {
    "anatomy": {"image": LABELS, "spacing": [1e-3, 2e-3, 3e-3], "origin": np.array([0.01, -0.02, 0.03])},
    "regions": [{"name": "air", "labels": [0], "void": True}, {"name": "gel", "labels": [1], "material": "gel"}],
    "sources": [{"power": POWER}],
}
ENDLESS = {"solver.integrator": "theta", "solver.step": 1e-7}


def plate(time, x, z, q=4e6):
    return 37 + q / CAPACITY * time * (1 + 100 * x + 200 * z)


def voxels(time, power=POWER):
    return np.where(LABELS, 37 + time * power / CAPACITY, np.nan)


class PackageTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ, BIOHEAT_FLUSH="0"))
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("ignore", bioheat.BioheatWarning)


class Results(PackageTest):
    def test_it_is_what_the_program_writes(self):
        self.bioheat("run", SPHERE, "-o", self.out, "--set", "parameters.w=3 kg/m^3/s", "--set", "output.report=false")
        result, stored = bioheat.run(SPHERE, set={"parameters.w": "3 kg/m^3/s"}), bioheat.load(self.out)
        self.assertEqual(stored.summary, self.summary())
        self.assertEqual(result.summary | {"solver": 0}, stored.summary | {"solver": 0})
        self.assertEqual(result.errors, self.summary()["errors"])
        self.assertEqual(result.frames().axes, ("time", "r"))
        assert_array_equal(result.frames().values, stored.frames().values)

    def test_blocks_and_graded_cells_have_their_geometry(self):
        line = {"name": "a/b", "z": 0.01, "points": 3}
        output = {"lines": [line], "slices": [{"name": "s", "points": 9}]}
        for scheme in ("chebyshev", "fv2"):
            result = bioheat.run(PLATE, {"grid.scheme": scheme, "output": output})
            for field, time in (
                (result.field(), 4),
                (result.field("max_temperature"), 4),
                (result.field(time=0.1 * 30), 3),
                (result.frames(), result.times[:, None, None]),
            ):
                self.assertEqual((field.axes[-2:], field.affine), (("x", "z"), None))
                assert_allclose(field.values, plate(time, **field.points()), atol=1e-3)
            self.assertEqual(result.field("cem43").values.shape, result.field().values.shape)
            assert_allclose(result.probes["p"], plate(np.array([1, 3]), 0.005, 0.01), atol=1e-3)
            assert_allclose(result.history.probes["p"], plate(result.history.time, 0.005, 0.01), atol=1e-3)
            self.assertEqual(result.lines["a/b"].cem43.shape, (3,))
            assert_allclose(result.lines["a/b"].temperature[:, 1], result.probes["p"], atol=1e-3)
            cut, inner = result.slices["s"], np.s_[..., 2:-2, 2:-2]
            self.assertEqual(cut.coordinates["x"][-1, 0], 0.01)
            wanted = plate(cut.times[:, None, None], **cut.coordinates)
            assert_allclose(cut.temperature[inner], wanted[inner], atol=1e-3)

    def test_a_flat_affine_fits_the_indices(self):
        result = bioheat.run(PLATE, {"grid.scheme": "fv2", "grid.x": {"edges": [0, 0.01], "intervals": 4},
                                     "output.maps": True})
        for field in (result.field(), result.field(time=3), result.map("temperature")):
            x, _, z, _ = field.affine @ [3, 1, 0, 1]
            assert_allclose([x, z], [0.00875, 0.006], rtol=1e-6)
            assert_allclose(field.values[3, 1], plate(field.time or 4, x, z), atol=1e-3)

    def test_a_scan_keeps_its_affine(self):
        """Its axes are swapped and reversed, and then also turned."""
        for angle in (0, 0.3):
            turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
            affine = nibabel.affines.from_matvec(turn @ [[0, -2, 0], [0, 0, 3], [-1, 0, 0]], [5, 6, 7])
            nibabel.save(nibabel.Nifti1Image(LABELS.astype("uint8"), affine), self.folder / "scan.nii")
            for maps in (False, True):
                result = bioheat.run(VOXELS, {"anatomy": {"image": self.folder / "scan.nii"}, "output.maps": maps})
                for field, time in ((result.field("max_temperature"), 4), (result.field(time=1), 1)):
                    world = np.stack([field.points()[axis] for axis in "xyz"], -1)
                    indices = nibabel.affines.apply_affine(np.linalg.inv(affine), 1e3 * world)
                    assert_allclose(indices, indices.round(), atol=1e-4)
                    at = tuple(np.moveaxis(indices.round().astype(int), -1, 0))
                    assert_allclose(field.values, voxels(time)[at], atol=1e-3)
            self.assertEqual(result.map().axes, ("z", "x", "y"))
            assert_allclose(1e3 * result.map().affine[:3], affine[:3], atol=1e-5)
            assert_allclose(result.map().values[LABELS > 0], voxels(4)[LABELS > 0], atol=1e-3)

    def test_the_released_format_opens(self):
        """It has raw appended data, and no final state."""
        arrays = {"temperature": [40, 41, 42, 43, 44, 45], "x": [0, 0.1, 0.3], "y": [0], "z": [1, 2]}
        tags, data = {}, b""
        for name, values in arrays.items():
            tags[name] = f'<DataArray type="Float64" Name="{name}" format="appended" offset="{len(data)}"/>'
            data += struct.pack(f"<Q{len(values)}d", 8 * len(values), *values)
        (self.folder / "a.vtr").write_bytes(
            '<VTKFile type="RectilinearGrid" byte_order="LittleEndian" header_type="UInt64"><RectilinearGrid>'
            '<Piece Extent="0 2 0 0 0 1"><PointData>{temperature}</PointData><Coordinates>{x}{y}{z}</Coordinates>'
            '</Piece></RectilinearGrid><AppendedData encoding="raw">_'.format(**tags).encode()
            + data + b"</AppendedData></VTKFile>"
        )
        (self.folder / "fields.pvd").write_text('<VTKFile><DataSet timestep="5" file="a.vtr"/></VTKFile>')
        (self.folder / "summary.json").write_text('{"format": 1, "peak": {"position": {"r": 0, "z": 1}}}')
        field = bioheat.load(self.folder).field()
        self.assertEqual((field.axes, field.time), (("r", "z"), 5))
        assert_array_equal(field.values, [[40, 43], [41, 44], [42, 45]])
        assert_array_equal(field.coordinates["r"], arrays["x"])
        (self.folder / "a.vtr").write_bytes((self.folder / "a.vtr").read_bytes()[:-40])
        self.assertRaisesRegex(bioheat.InputError, "a.vtr: .* damaged", bioheat.load(self.folder).field)
        (self.folder / "summary.json").write_text('{"format": 2}')
        self.assertRaisesRegex(bioheat.InputError, "newer", bioheat.load, self.folder)

    def test_a_replaced_result_gives_no_field_of_another_run(self):
        first = bioheat.run(PLATE, {"output.report": False}, output=self.out)
        pickled = pickle.dumps(first)
        bioheat.run(PLATE, {"output.report": False, "parameters.q": 1e6}, output=self.out)
        self.assertRaisesRegex(bioheat.InputError, "replaced", first.field)
        self.assertRaisesRegex(bioheat.InputError, "replaced", pickle.loads, pickled)
        self.assertRaisesRegex(bioheat.InputError, "replaced", bioheat.run, PLATE, {"initial": {"result": first}})

    def test_a_temporary_result_can_be_pickled_and_continued_and_leaves_nothing(self):
        result = bioheat.run(PLATE)
        folder, pickled = result.folder, pickle.dumps(result)
        del result
        self.assertFalse(folder.exists())
        later = bioheat.run(PLATE, {"initial": {"result": pickle.loads(pickled)}, "parameters.before": 4})
        assert_allclose(later.probes["p"], plate(4 + later.times, 0.005, 0.01), atol=1e-3)


class Inputs(PackageTest):
    def test_arrays_of_any_order_and_type(self):
        eighths = POWER * 8 / CAPACITY
        backwards = eighths[::-1, :, ::-1].copy()[::-1, :, ::-1]
        swapped = eighths.transpose(1, 0, 2).copy().transpose(1, 0, 2)
        typed = [eighths.astype(dtype) for dtype in ("i1", ">u2", "u8", "f2", ">f4", np.longdouble)]
        for shape in (np.asfortranarray(eighths), backwards, swapped, *typed):
            settings = {"anatomy.image": LABELS > 0, "sources.0.power": {"image": shape, "unit": "W/cm^3"}}
            assert_allclose(bioheat.run(VOXELS, settings).field(time=1).values, voxels(1, 1e6 * eighths), atol=1e-3)

    def test_a_stored_result_runs_again_in_its_own_folder(self):
        field = bioheat.run(VOXELS, {"output.report": False}, output=self.out).field()
        assert_allclose(field.coordinates["y"], -0.02 + 2e-3 * np.arange(5))
        self.assertIn(POWER.tolist(), [np.load(file).tolist() for file in (self.out / "arrays").iterdir()])
        moved = shutil.move(self.out, self.folder / "moved")
        for _ in range(2):
            self.bioheat("run", moved / "resolved.cfg", "-o", moved)
        assert_allclose(bioheat.load(moved).field().values, voxels(4), atol=1e-3)

    def test_values_of_any_kind_and_text_that_stays_text(self):
        for title in ('a"; time = { end = 1; }; #', "[1, 2] \\ \\\" “µ” 'x' /*", "true", "1e3", "\\", " "):
            self.assertEqual(bioheat.run(PLATE | {"title": title}).summary["title"], title)
            self.assertEqual(bioheat.run(PLATE, {"title": title}).summary["title"], title)
        table = self.folder / 'a "b".csv'
        table.write_text("0,0\n4,8e6\n")
        for power in ({"file": table}, {"points": np.array([[0, 0], [4, 8e6]]), "of": None}, "2e6 *\n t"):
            settings = {"sources.0.power": power, "time.outputs": np.float32([0.1, 2]), "time.end": np.uint8(3)}
            settings |= {"boundaries": [], "probes.p.name": "time", "output.fields": np.False_}
            result = bioheat.run(PLATE, settings)
            self.assertEqual(result.times.tolist(), [0.1, 2])
            assert_allclose(result.history.probes["time"], 37 + result.history.time**2 / 4, atol=1e-2)

    def test_bad_values_are_named(self):
        circle = []
        circle.append(circle)
        for value, words in (
            (float("nan"), "finite"),
            (None, "no value"),
            (POWER * 1j, "abs"),
            (POWER[None], "shape"),
            (np.ma.masked_less(POWER, CAPACITY), "masked"),
            (np.where(LABELS, POWER, np.inf), "infinite|finite"),
            ({"a b": 1}, "no key"),
            (circle, "itself"),
        ):
            with self.assertRaisesRegex(bioheat.InputError, f"sources.*power.*({words})"):
                bioheat.run(VOXELS, {"sources.0.power": value})
        self.assertRaisesRegex(ValueError, "null", bioheat.run, f"{SPHERE}\0.bak")
        self.assertRaisesRegex(ValueError, "^time.ned: ", bioheat.run, PLATE | {"time": {"ned": 1}})
        self.assertRaisesRegex(ValueError, "nearest is 3 s", bioheat.run(PLATE).field, time=2.5)
        self.assertRaises(bioheat.InputError, bioheat.load, self.folder)
        self.assertRaises(OSError, bioheat.run, PLATE, output=Path(SPHERE) / "out")


class Events(PackageTest):
    def test_an_exceeded_limit_keeps_its_result(self):
        with self.assertRaises(bioheat.LimitExceeded) as caught:
            bioheat.run(PLATE | {"limits": [{"max_rise": 2}]})
        result = pickle.loads(pickle.dumps(caught.exception)).result
        assert_allclose(result.field().values.max(), plate(4, 0.01, 0.02), atol=1e-3)

    def test_warnings_point_at_the_caller(self):
        with self.assertWarnsRegex(bioheat.BioheatWarning, "initial.temperature") as caught:
            bioheat.check(PLATE, {"initial.temperature": 310})
        self.assertEqual(caught.filename, __file__)

    def test_ctrl_c_stops_a_run_and_stores_what_it_has(self):
        def interrupt(fraction):
            if fraction > 0:
                signal.raise_signal(signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        with mock.patch("bioheat._worker.GRACE_SECONDS", None), self.assertRaises(KeyboardInterrupt):
            bioheat.run(PLATE, ENDLESS | {"output.report": False}, output=self.out, progress=interrupt)
        self.assertEqual(bioheat.load(self.out).summary["status"], "interrupted")

    def test_progress_is_shown_and_erased(self):
        class Terminal(StringIO):
            def isatty(self):
                return True

            def flush(self):
                if self.getvalue().endswith(" s"):
                    raise TimeoutError

        with mock.patch("bioheat._worker.QUIET_START", 0), redirect_stderr(Terminal()) as terminal:
            self.assertRaises(TimeoutError, bioheat.run, PLATE, ENDLESS)
        self.assertRegex(terminal.getvalue(), r"^\rbioheat: \d+ % after \d+ s\r +\r$")


class Commands(PackageTest):
    def test_a_sweep_resumes_only_runs_of_the_same_array(self):
        for factor in (1, 2):
            vary = {"time.end": ["4 s", np.int8(5)], "sources.0.power": [np.full(SHAPE, factor * CAPACITY)]}
            rows = bioheat.sweep(VOXELS, vary, jobs=1, output=self.out).summary["rows"]
            assert_allclose([row["peak.temperature"] for row in rows], 37 + factor * np.array([4, 5]), atol=1e-2)

    def test_fit_and_compare(self):
        times = np.array([1, 2, 3.0])
        data = {"time": times, "p": plate(times, 0.005, 0.01, q=3e6)}
        for aim in ({"data": data}, {"targets": {"peak.temperature": plate(4, 0.01, 0.02, q=3e6)}}):
            fitted = bioheat.fit(PLATE, {"parameters.q": (1e6, 1e7)}, **aim)
            assert_allclose(fitted.summary["parameters"]["q"]["value"], 3e6, rtol=2e-3)
        bioheat.compare(bioheat.run(PLATE, {"parameters.q": 3e6}), data, probe="p", tolerance=0.01)
        later = np.array(data["time"]) * 1000
        for times in (later.astype("m8[ms]"), later.astype("m8[ms]").astype("m8[ns]")):
            bioheat.compare(bioheat.run(PLATE, {"parameters.q": 3e6}), data | {"time": times}, probe="p", tolerance=0.01)
        self.assertRaises(bioheat.Missed, bioheat.compare, bioheat.run(PLATE), data, probe="p", tolerance=0.01)

    def test_sample(self):
        found = bioheat.sample(PLATE, {"parameters.q": "uniform(1e6, 3e6)"}, runs=64, seed=3, jobs=1)
        assert_allclose(found.summary["results"]["peak"]["temperature"]["mean"], plate(4, 0.01, 0.02, 2e6), atol=0.3)
