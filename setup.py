"""Builds libbioheat with make, and bundles it with the Python package. BUILD names a folder of objects to reuse."""
import os
import re
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
SONAME = "libbioheat.so.0"


class BuildLibrary(build_ext):  # type: ignore[misc]
    """The library passes for an extension, which makes the wheel one of this platform. ctypes loads it."""

    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")[:-1], SONAME)

    def build_extension(self, extension: Extension) -> None:
        build = os.environ.get("BUILD") or "build"
        jobs = [] if "-j" in os.environ.get("MAKEFLAGS", "") else [f"-j{len(os.sched_getaffinity(0))}"]
        try:
            subprocess.run(["make", *jobs, f"BUILD={build}", f"{build}/libbioheat.so"], cwd=ROOT, check=True)
        except (OSError, subprocess.CalledProcessError) as cause:
            raise SystemExit(
                f"libbioheat could not be built: {cause}\n"
                "It needs make, a C compiler and the libraries that tools/bootstrap installs; see docs/install.md."
            )
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(["objcopy", "--strip-debug", ROOT / build / SONAME, target], check=True)


setup(
    version=re.findall(r'#define BIOHEAT_VERSION "(.*)"', (ROOT / "include/bioheat.h").read_text())[0],
    ext_modules=[Extension("bioheat.libbioheat", sources=[])],
    cmdclass={"build_ext": BuildLibrary},
)
