"""A figure with other people's measurements in it: kept as a picture and its computed curves, with no row."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from critvisc._writing import write_file
from critvisc.workbook._export import EXPORT_DPI, NUMBERS, as_file, plotted, write_csv
from critvisc.workbook._plotted import figure_output, figure_record
from critvisc.workbook._render import as_png
from critvisc.workbook._saved import keep, read


def keep_figure(fig: Figure, stem: Path, needs: Sequence[str]) -> None:
    curves = [
        curve
        | {axis: " ".join(f"{number:.7g}" for number in curve[axis]) for axis in NUMBERS if axis in curve}
        for curve in plotted(fig, withhold=True)
    ]
    record = figure_record(fig, stem.name, withhold=True)
    keep(stem, needs, record=record, width=round(fig.bbox.width), curves=curves)
    picture = Image.open(io.BytesIO(as_file(fig, "png"))).convert("RGB")
    write_file(stem.with_suffix(".png"), as_png(picture, compression=9))


def show_saved_figure(path: Path, unfetched: Sequence[str]) -> None:
    """Show the picture that goes with this JSON file, and export it as a live figure would be."""
    content, picture = read(path), path.with_suffix(".png")
    if folder := os.environ.get("CRITVISC_EXPORT"):
        Path(folder).mkdir(parents=True, exist_ok=True)
        stem = Path(folder, path.stem)
        write_file(stem.with_suffix(".png"), picture.read_bytes())
        with Image.open(picture) as image:
            page = Figure(figsize=(image.width / EXPORT_DPI, image.height / EXPORT_DPI), dpi=EXPORT_DPI)
            page.figimage(np.asarray(image))
        write_file(stem.with_suffix(".pdf"), as_file(page, "pdf"))
        curves = (
            curve | {axis: curve.get(axis, "").split() for axis in NUMBERS} for curve in content["curves"]
        )
        write_csv(curves, stem.with_suffix(".csv"), unfetched)
    bundle = figure_output(picture.read_bytes(), content["record"])
    display(bundle, metadata={"image/png": {"width": content["width"]}}, raw=True)
