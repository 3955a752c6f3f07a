"""pip installs the package with its library, from a checkout, a git URL and a source archive.

The system's setuptools and NumPy stand in for those of an index, so that no network is needed.
"""
import os
import shutil
import sys

from program import BUILD, ROOT, SPHERE, ProgramTest

CHECK = """
import bioheat, pathlib, sys
package = pathlib.Path(bioheat.__file__).parent
assert package.is_relative_to(sys.prefix) and (package / "py.typed").exists()
assert str(package / "libbioheat.so.0") in open("/proc/self/maps").read()
print(bioheat.__version__, f"{bioheat.run(sys.argv[1]).field('max_temperature').values.max():.1f}")
"""


class Pip(ProgramTest):
    def setUp(self):
        super().setUp()
        self.source = self.folder / "a checkout"
        for name in self.call("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).stdout.splitlines():
            (self.source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, self.source / name)
        self.call(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
        self.python = self.folder / "venv/bin/python"
        hidden = ("PYTHONPATH", "BIOHEAT_LIBRARY", "LD_LIBRARY_PATH", "BUILD", "MAKEFLAGS")
        self.environment = {name: value for name, value in os.environ.items() if name not in hidden}

    def install(self, what, **variables):
        pip = [self.python, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-cache-dir"]
        self.call(*pip, "--force-reinstall", "--no-deps", what, env=self.environment | variables)

    def assert_it_runs(self):
        self.bioheat("run", SPHERE, "-o", self.out)
        wanted = f"{self.summary()['version']} {self.summary()['peak']['temperature']:.1f}\n"
        self.assertEqual(self.call(self.python, "-c", CHECK, SPHERE, env=self.environment).stdout, wanted)

    def test_from_a_checkout_with_its_build(self):
        build = self.folder / "build"
        shutil.copytree(BUILD / "src", build / "src")
        self.install(self.source, BUILD=str(build))
        self.assertFalse((self.source / "build/src").exists())
        shutil.rmtree(self.source)
        shutil.rmtree(build)
        self.assert_it_runs()

    def test_from_a_git_url(self):
        """This builds all of the library, without optimization to save time."""
        for words in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=test", "commit", "-mTest"]):
            self.call("git", *words, cwd=self.source)
        self.install(f"git+{self.source.as_uri()}", CFLAGS="-O0")
        self.assert_it_runs()

    def test_a_source_archive_has_all_that_make_needs(self):
        self.call(self.python, "-c", "from setuptools import build_meta; build_meta.build_sdist('..')", cwd=self.source)
        shutil.unpack_archive(next(self.folder.glob("*.tar.gz")), self.out)
        unpacked = next(self.out.iterdir())
        wanted = [path for part in ("include", "src") for path in (ROOT / part).rglob("*.[ch]")]
        self.assertEqual([path for path in wanted if not (unpacked / path.relative_to(ROOT)).exists()], [])
        self.call("make", "--dry-run", "build/libbioheat.so", cwd=unpacked, env=self.environment)
