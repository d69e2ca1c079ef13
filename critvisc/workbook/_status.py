"""What data/figures.csv says of each of the papers' figures, in the words that the book uses."""

import csv
import re
from dataclasses import dataclass

from critvisc._paths import DATA

# The column `points`, from the fullest to the emptiest.
POINTS = {
    "curves only": "complete, as the paper's has no measured points",
    "all": "all of the paper's points",
    "most": "most of the paper's points",
    "some": "some of the paper's points",
    "none": "none of the paper's points",
}


@dataclass(frozen=True)
class PaperFigure:
    name: str
    title: str
    notebook: str
    curves: str  # "computed", or "none" in a figure of points alone
    points: str
    missing: str

    @property
    def label(self) -> str:
        """Such as "Kim 1989, Fig. 2"."""
        return re.sub(r"(\d+)_fig", r" \1, Fig. ", self.name.capitalize())

    @property
    def status(self) -> str:
        points = POINTS[self.points]
        return f"Curves computed; {points}." if self.curves == "computed" else f"No curve; {points}."


def paper_figures() -> dict[str, PaperFigure]:
    with (DATA / "figures.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        row["name"]: PaperFigure(*(row[column] for column in PaperFigure.__annotations__)) for row in rows
    }
