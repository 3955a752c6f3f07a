"""The commands and scenarios that the manual prints."""
import os
import re

from program import BUILD, MPIRUN_PERMISSIONS, ROOT, ProgramTest

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


class Manual(ProgramTest):
    def test_its_commands_run(self):
        """A page's `sh` blocks run in order. A block that starts with "# NAME" is saved as that file, and `console`
        blocks are those that install or take long."""
        environment = os.environ | MPIRUN_PERMISSIONS | {"PATH": f"{BUILD}:{os.environ['PATH']}"}
        environment |= {"PYTHONPATH": str(ROOT / "src/python"), "BIOHEAT_LIBRARY": str(BUILD / "libbioheat.so.0")}
        for name, target in (("configs", ROOT / "configs"), ("build", BUILD)):
            (self.folder / name).symlink_to(target)
        count = 0
        for page in PAGES:
            for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S):
                saved = re.match(r"# ([\w-]+\.(cfg|csv|py))\n", text)
                if saved:
                    (self.folder / saved[1]).write_text(text)
                elif language == "sh":
                    self.call("bash", "-e", "-c", text, env=environment)
                    count += 1
        self.assertGreater(count, 10)

    def test_its_links_lead_somewhere(self):
        for page in PAGES:
            for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / link).exists(), f"{page}: {link}")

    def test_the_reference_is_current(self):
        self.assertEqual((ROOT / "docs/keys.md").read_text(), self.bioheat("keys").stdout)
