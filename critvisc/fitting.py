"""Around ``critvisc.fit``: the class of its results, a preview of data, and a form for uploaded files."""

from collections.abc import Callable

from critvisc._fit.report import preview
from critvisc._fit.result import FitResult
from critvisc._paths import DATA

__all__ = ["EXAMPLE", "FitResult", "preview", "upload_form"]

EXAMPLE = DATA / "n2_zozulya_table1.csv"  # a file to start on: Zozulya and Blagoi's nitrogen isotherms


def upload_form(*, fluid: str | None = "N2", on_fit: Callable[[FitResult], object] | None = None) -> None:
    """Show a form that reads an uploaded file, fits it, and offers the figure and the results for download.

    The fit runs again whenever a field changes; ``on_fit`` is called with each result. ``fluid=None`` starts
    the form for a binary liquid.
    """
    from critvisc.workbook._form import Form  # the widgets load only when they are wanted

    Form(fluid, on_fit).show()
