"""The Debian package, as Debian's own checker sees it."""
import os

from program import BUILD, ROOT, ProgramTest


class Package(ProgramTest):
    def test_lintian_finds_no_error_and_warns_of_nothing(self):
        alone = os.environ | {"MAKEFLAGS": ""}
        self.call("make", "-C", ROOT, f"BUILD={os.path.relpath(BUILD, ROOT)}", "deb", env=alone)
        self.call("lintian", "--fail-on", "error,warning", *BUILD.glob("bioheat_*.deb"))
