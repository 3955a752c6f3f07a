"""The package, the library and the examples, used from outside the checkout."""
import json
import os
import shutil
import site
import sys

from program import BUILD, ROOT, ProgramTest

ALONE = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "BIOHEAT_"))}
DEMO = """
import bioheat, json, sys
print(json.dumps(bioheat.run(sys.argv[1]).summary))
assert sys.argv[2] + "/usr/lib/libbioheat.so.0" in open("/proc/self/maps").read()
"""


class Installed(ProgramTest):
    def make(self, *words):
        self.call("make", "-C", ROOT, f"BUILD={os.path.relpath(BUILD, ROOT)}", *words, env=ALONE)

    def test_the_program_and_the_python_package_of_the_deb_run_the_demo(self):
        self.make("deb")
        package = next(BUILD.glob("bioheat_*.deb"))
        depends = self.call("dpkg-deb", "--field", package, "Depends").stdout
        for name in ("libsundials-ida", "libopenmpi", "python3-numpy"):
            self.assertIn(name, depends)
        self.call("dpkg-deb", "--raw-extract", package, "root")
        root = self.folder / "root"
        self.call("md5sum", "--check", "--quiet", "DEBIAN/md5sums", cwd=root)
        self.assertRegex((root / "DEBIAN/shlibs").read_text(), "^libbioheat 0 bioheat")
        self.assertTrue((root / "usr/share/doc/bioheat/copyright").exists())
        demo = root / "usr/share/bioheat/configs/demo.cfg"
        self.assertEqual(self.call(root / "usr/bin/bioheat", "run", demo, "-o", self.out).stderr, "")
        found = ALONE | {"PYTHONPATH": str(root / "usr/lib/python3/dist-packages")}
        summary = json.loads(self.call(sys.executable, "-c", DEMO, demo, root.resolve(), env=found).stdout)
        self.assertEqual(summary["status"], "ok")
        self.assertAlmostEqual(summary["peak"]["temperature"], self.summary()["peak"]["temperature"], delta=1e-3)

    def test_python_finds_the_package_under_the_usual_prefixes(self):
        for prefix in ("/usr", "/usr/local"):
            folder = self.call(sys.executable, ROOT / "packaging/python_folder.py", prefix).stdout.strip()
            self.assertIn(folder, site.getsitepackages())
            self.assertTrue(folder.startswith(f"{prefix}/lib"))

    def test_bootstrap_names_the_packages_where_there_is_no_apt(self):
        for manager, name in (("dnf", "sundials-devel"), ("pacman", "sundials"), ("zypper", "sundials-devel")):
            tools = self.folder / manager
            tools.mkdir()
            for tool, real in (("bash", "bash"), ("dirname", "dirname"), (manager, "false")):
                (tools / tool).symlink_to(shutil.which(real))
            done = self.call(ROOT / "tools/bootstrap", "install", "build", status=2, env={"PATH": str(tools)})
            self.assertRegex(done.stderr, f"sudo {manager} .* {name} ")

    def test_the_examples_build_and_agree_with_the_program(self):
        prefix = self.folder / "prefix"
        self.make("install", f"PREFIX={prefix}")
        shutil.copytree(prefix / "share/bioheat", self.folder, dirs_exist_ok=True)
        paths = ALONE | {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"), "LD_LIBRARY_PATH": str(prefix / "lib")}
        arguments = ["configs/examples/thermocouple.cfg", "parameters.w", "3 kg/m^3/s"]
        self.call(prefix / "bin/bioheat", "run", arguments[0], "--set", "=".join(arguments[1:]), "-o", self.out)
        wanted = f"{self.summary()['peak']['temperature']:.4f} C\n"
        for form in ([], ["--static"]):
            flags = self.call("pkg-config", "--cflags", "--libs", *form, "bioheat", env=paths).stdout
            self.call(
                "cc",
                "examples/peak.c",
                *flags.replace("-lbioheat", "-l:libbioheat.a" if form else "-lbioheat").split(),
                "-o",
                "peak",
            )
            self.assertEqual(self.call("./peak", *arguments, env=paths).stdout, wanted)
        paths["PYTHONPATH"] = str(next(prefix.glob("lib/python3*/site-packages")))
        self.assertEqual(self.call(sys.executable, "examples/peak.py", *arguments, env=paths).stdout, wanted)

    def test_the_libraries_export_only_their_own_names(self):
        for words in (["-D", BUILD / "libbioheat.so"], [BUILD / "libbioheat.a"]):
            names = self.call("nm", "-g", "--defined-only", "-j", *words).stdout.split()
            self.assertIn("bioheat_run", names)
            self.assertEqual([name for name in names if not name.startswith("bioheat_")], [])

    def test_man_page_and_completion_know_every_option(self):
        manual = (BUILD / "bioheat.1.in").read_text().replace("\\-", "-")

        def completions(*words):
            script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _bioheat "$1"; echo "${COMPREPLY[@]}"'
            return self.call(
                "bash", "-c", script, ROOT / "packaging/completion.bash", BUILD / "bioheat", *words
            ).stdout.split()

        self.assertEqual(completions("s"), ["study", "sweep", "sample"])
        self.assertEqual(completions("fit", "--t"), ["--target"])
        for command in completions("")[:-2]:
            for word in (command, *completions(command, "-")):
                self.assertIn(word, manual)
