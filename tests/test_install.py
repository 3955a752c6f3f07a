"""The package, the library and the examples, used from outside the checkout."""
import os
import shutil
import sys

from program import BUILD, ROOT, ProgramTest

ALONE = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}


class Installed(ProgramTest):
    def make(self, *words):
        self.call("make", "-C", ROOT, f"BUILD={os.path.relpath(BUILD, ROOT)}", *words, env=ALONE)

    def test_the_package_runs_the_main_job(self):
        self.make("deb")
        package = next(BUILD.glob("bioheat_*.deb"))
        self.assertIn("libsundials-ida", self.call("dpkg-deb", "--field", package, "Depends").stdout)
        self.call("dpkg-deb", "--extract", package, "root")
        self.call("root/usr/bin/bioheat", "run", "root/usr/share/bioheat/configs/pulsatile-vessel.cfg", "-o", self.out)
        summary = self.summary()
        self.assertAlmostEqual(summary["probes"]["center"]["temperature"][0], 62.256, delta=0.1)
        self.assertAlmostEqual(summary["peak"]["temperature"], 62.256, delta=summary["errors"]["peak"]["temperature"])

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
        self.assertEqual(self.call(sys.executable, "examples/peak.py", *arguments, env=paths).stdout, wanted)

    def test_the_libraries_export_only_their_own_names(self):
        for words in (["-D", BUILD / "libbioheat.so"], [BUILD / "libbioheat.a"]):
            names = self.call("nm", "-g", "--defined-only", "-j", *words).stdout.split()
            self.assertIn("bioheat_run", names)
            self.assertEqual([name for name in names if not name.startswith("bioheat_")], [])

    def test_man_page_and_completion_know_every_option(self):
        manual = (ROOT / "packaging/bioheat.1.in").read_text().replace("\\-", "-")

        def completions(*words):
            script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _bioheat "$1"; echo "${COMPREPLY[@]}"'
            return self.call(
                "bash", "-c", script, ROOT / "packaging/completion.bash", BUILD / "bioheat", *words
            ).stdout.split()

        self.assertEqual(completions("s"), ["study", "sweep"])
        self.assertEqual(completions("fit", "--t"), ["--target"])
        for command in completions("")[:-2]:
            for word in (command, *completions(command, "-")):
                self.assertIn(word, manual)
