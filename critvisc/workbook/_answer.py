"""The answer to an exercise: computed by the notebook, and folded until the reader opens it."""

import inspect
import re
from collections.abc import Sequence

from critvisc.workbook._plotted import numbers_record, show_text
from critvisc.workbook._saved import statistics

_FIELD = re.compile(r"\{:[^{}]+\}|\{\}(?![_^])")  # in LaTeX, {}^ and {}_ carry a script with no base


def answer(template: str, *numbers: object, needs: Sequence[str] = ()) -> None:
    """Show Markdown folded, with each field, ``{:.2f}`` or ``{}``, filled by the next of ``numbers``.

    All other braces are LaTeX's, and are not doubled. With ``needs``, the names of sets of measurements,
    give in place of the numbers one function that returns them.
    """
    if not needs:
        _show(template, numbers)
    elif len(numbers) == 1:
        statistics(numbers[0], needs, lambda values: _show(template, values), "answer")
    else:
        raise TypeError("with needs=, give one function that returns the numbers")


def _show(template: str, values: object) -> None:
    numbers = values if isinstance(values, tuple | list) else [values]
    if len(fields := _FIELD.findall(template)) != len(numbers):
        raise ValueError(f"the answer has {len(fields)} fields, {fields}, for {len(numbers)} numbers")
    texts = map(str.format, fields, numbers)
    text = _FIELD.sub(lambda _: next(texts), inspect.cleandoc(template))
    folded = f"<details>\n<summary>Answer</summary>\n\n{text}\n\n</details>"
    show_text(text, folded, numbers_record("answer", numbers))
