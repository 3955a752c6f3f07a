"""index.html and claims.csv."""
import csv
import re
import subprocess
from html import escape
from pathlib import Path
from typing import Iterable, Optional, Sequence

from .verdict import Claim, Verdict

STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:72rem;margin:2rem auto;padding:0 1rem}img{max-width:100%}"
    "figure{margin:2rem 0}td,th{border-bottom:1px solid #ddd;padding:.3rem .6rem;text-align:left;vertical-align:top}"
    "table{border-collapse:collapse}.fails{background:#fbd9c4;font-weight:bold}.undecided,.assumed{background:#fff4d6}"
    "td{white-space:pre-line}small{display:block;color:#555}"
)
COLUMNS = "paper", "claim", "measured", "verdict", "measured_on_papers_grid", "verdict_on_papers_grid"
INTRODUCTION = (
    "Each figure follows the caption and text of its paper; no image of the original was available. Lines are runs of "
    "the engine, and circles are closed forms. A number after \u00b1 is an estimate of the numerical error, and ? is "
    "one that is not known. A claim is undecided if the errors could overturn the comparison that tests it."
)


class Page:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.paper, self.drawn = folder, "", 0
        self.body: list[str] = []
        self.titles: dict[str, str] = {}
        self.claims: list[tuple[str, Claim, Optional[Claim]]] = []

    def heading(self, title: str, note: str) -> None:
        self.titles[self.paper] = title
        self.body.append(f'<h2 id="{self.paper}">{escape(title)}</h2><p>{escape(note)}</p>')

    def figure(self, number: str, caption: str, panels: Sequence[str], assumed: str = "", columns: int = 3) -> None:
        """The script stays beside its picture, and is run only if it has changed."""
        name, columns = f"{self.paper}-{re.sub('[^a-z0-9.]+', '-', number)}", min(columns, len(panels))
        rows, width, height = -(-len(panels) // columns), [720, 1100, 1320][columns - 1], 380 if columns == 3 else 420
        text = (
            f"set encoding utf8\nset terminal pngcairo size {width},{rows * height} font 'sans,11' noenhanced\n"
            f"set output '{name}.png'\nset multiplot\n"
        )
        for k, panel in enumerate(panels):
            left, bottom = k % columns / columns, 1 - (k // columns + 1) / rows
            place = f"set size {1 / columns},{1 / rows}\nset origin {left},{bottom}\n"
            text += panel.replace("reset\n", "reset\n" + place, 1)
        script = self.folder / f"{name}.gp"
        if not (script.with_suffix(".png").exists() and script.exists() and script.read_text() == text):
            script.unlink(missing_ok=True)
            subprocess.run(["gnuplot", "--default-settings"], input=text.encode(), cwd=self.folder, check=True)
            script.write_text(text)
            self.drawn += 1
        mark = f' <span class="assumed">Assumed: {escape(assumed)}.</span>' if assumed else ""
        self.body.append(
            f'<figure><img src="{name}.png" alt="{escape(caption)}"><figcaption><b>Fig. {number}.</b> '
            f'{escape(caption)}{mark} <a href="{name}.gp">Script and data</a></figcaption></figure>'
        )

    def note(self, text: str) -> None:
        self.body.append(f"<p>{escape(text)}</p>")

    def judge(self, claims: Iterable[Claim], on_papers_grid: Optional[Iterable[Claim]] = None) -> None:
        """The verdict is that of `claims`. The same claims as the paper's own grid decides them are shown beside it."""
        others = {claim.text: claim for claim in on_papers_grid or ()}
        self.claims += [(self.paper, claim, others.get(claim.text)) for claim in claims]

    def close_paper(self) -> None:
        rows = [(claim, other) for paper, claim, other in self.claims if paper == self.paper]
        twice = any(other for _, other in rows)
        self.body.append("<table><tr><th>Claim<th>Measured<th>Verdict" + "<th>On the paper's grid" * twice)
        for claim, other in rows:
            differs = other and other.verdict != claim.verdict
            aside = f"<small>On the paper's grid: {escape(other.measured)}</small>" if other and differs else ""
            cells = "".join(
                f'<td class="{item.verdict.value}">{item.verdict.value}' if item else "<td>"
                for item in (claim, other)[: 1 + twice]
            )
            measured = escape(claim.measured.replace("; ", ";\n").replace(" \u00b1 ", "\u00a0\u00b1\u00a0"))
            self.body.append(f"<tr><td>{escape(claim.text)}<td>{measured}{aside}{cells}")
        self.body.append("</table>")

    def tally(self, paper: Optional[str] = None) -> list[int]:
        """How many claims of a paper, or of all, have each verdict."""
        found = [claim.verdict for name, claim, _ in self.claims if paper in (name, None)]
        return [found.count(verdict) for verdict in Verdict]

    def write(self) -> None:
        with open(self.folder / "claims.csv", "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(COLUMNS)
            for paper, claim, other in self.claims:
                second = (other.measured, other.verdict.value) if other else ("", "")
                writer.writerow((paper, claim.text, claim.measured, claim.verdict.value, *second))
        names = {paper: f'<a href="#{paper}">{escape(title)}</a>' for paper, title in self.titles.items()}
        contents = "".join(
            f"<tr><td>{name}" + "".join(f"<td>{count}" for count in self.tally(paper))
            for paper, name in (*names.items(), (None, 'All, as in <a href="claims.csv">claims.csv</a>'))
        )
        (self.folder / "index.html").write_text(
            f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>The five papers</title><style>{STYLE}</style>'
            f"<h1>The five papers, computed by bioheat</h1><p>{INTRODUCTION}</p>"
            f"<table><tr><th>Claims of the paper<th>Hold<th>Fail<th>Undecided{contents}</table>"
            + "\n".join(self.body)
            + "</html>\n",
            encoding="utf-8",
        )
