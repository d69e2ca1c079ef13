"""Turn a figure function's result into a PNG, redrawing only the curves while the frame stands still."""

import io
import threading
from collections.abc import Callable

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from critvisc._style import Sheet, contents, current_sheet
from critvisc.workbook._controls import Settings

_ONE_AT_A_TIME = threading.RLock()  # sliders may report on another thread, and Matplotlib is not thread-safe


def _frame(fig: Figure) -> list[object]:
    """All that the stored background depends on."""
    frame: list[object] = [fig, [text.get_text() for text in fig.texts]]
    for ax in fig.axes:
        frame.append(bool(ax.get_title()))
        for axis in (ax.xaxis, ax.yaxis):
            ticks = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
            frame += [tuple(axis.get_view_interval()), axis.get_scale(), axis.get_label_text(), ticks]
    for box in (*fig.legends, *(ax.get_legend() for ax in fig.axes)):
        frame.append(box and [text.get_text() for text in box.get_texts()])
    return frame


def as_png(picture: Image.Image, compression: int) -> bytes:
    png = io.BytesIO()
    picture.save(png, "png", compress_level=compression)
    return png.getvalue()


class Renderer:
    """Calls one figure function again and again."""

    def __init__(self, draw: Callable[..., Figure]) -> None:
        self.draw, self.sheet = draw, Sheet()
        self._frame: list[object] = []
        self._background = None

    def __call__(self, values: Settings) -> tuple[Figure, Image.Image]:
        with _ONE_AT_A_TIME:
            self.sheet.points = []
            token = current_sheet.set(self.sheet)
            try:
                fig = self.draw(**values)
            finally:
                current_sheet.reset(token)
            if not isinstance(fig, Figure):
                raise TypeError(f"{self.draw.__name__} must return its figure, not {type(fig).__name__}")
            return fig, self._paint(fig)

    def _paint(self, fig: Figure) -> Image.Image:
        canvas = fig.canvas if isinstance(fig.canvas, FigureCanvasAgg) else FigureCanvasAgg(fig)
        moving = [artist for ax in fig.axes for artist in (*contents(ax), ax.title)]
        if any(ax.images or len(ax.patches) or ax.collections for ax in fig.axes):
            # Filled areas would hide the frame and its ticks, so those are drawn again on top.
            moving += [spine for ax in fig.axes for spine in ax.spines.values()]
        if fig is not self.sheet.fig or not self.sheet.reusable(self.sheet.request):
            canvas.draw()
        else:
            if _frame(fig) == self._frame:
                canvas.restore_region(self._background)
            else:
                for artist in moving:
                    artist.set_animated(True)  # left out of this draw, but not out of the layout
                self._frame = []
                try:
                    canvas.draw()
                finally:
                    for artist in moving:
                        artist.set_animated(False)
                self._frame, self._background = _frame(fig), canvas.copy_from_bbox(fig.bbox)
            for artist in sorted(moving, key=lambda artist: artist.get_zorder()):
                artist.draw(canvas.get_renderer())
        size = canvas.get_width_height(physical=True)
        return Image.frombuffer("RGBA", size, canvas.buffer_rgba()).convert("RGB")
