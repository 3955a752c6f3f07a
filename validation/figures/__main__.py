"""python3 -m validation.figures BUILD_DIR [PAPER...] writes BUILD_DIR/figures."""
import sys
from pathlib import Path

from . import cylinder, porous, pulsatile, skin, slab
from .engine import Engine
from .exact import ClosedForms
from .page import Page

PAPERS = {
    "pulsatile-vessel": pulsatile.add,
    "skin-fem": slab.add,
    "layered-skin": skin.add,
    "vessel-bem": cylinder.add,
    "porous-tissue": porous.add,
}


def main() -> None:
    build = Path(sys.argv[1]).resolve()
    engine, exact = Engine(build / "bioheat", build / "figures" / "runs"), ClosedForms(build / "libclosed_forms.so")
    page = Page(build / "figures")
    for name in sys.argv[2:] or PAPERS:
        page.paper = name
        PAPERS[name](page, engine, exact)
    page.write()
    print("Of the claims, {} hold, {} fail and {} are undecided.".format(*page.tally()))
    print(f"{engine.started} runs and {page.drawn} pictures were out of date. Open {page.folder / 'index.html'}")


main()
