"""What all plots share: their files, their colours, and names that stay readable."""

import contextlib
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..._files.outputs import check_plot_path
from ..._files.paths import StrPath, replacing
from ..._text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers, and four more. Yellow is faint, so it is last.
_COLOURS = "0072B2 E69F00 009E73 CC79A7 56B4E9 D55E00 000000 999933 882255 332288 AA7744 F0E442"
GREY = "#C8C8C8"
_MARKERS = "so^D"  # one for each round of the colours
_LABEL_WIDTH = 28  # characters, on each of at most two lines


def save_plot(canvas: "Figure", path: StrPath) -> None:
    kind = check_plot_path(path)
    with replacing(path) as file:
        canvas.savefig(file, format=kind, dpi=120)


def bars_height(labels: list[str]) -> float:
    """In inches. Beyond sixty rows the bars grow thinner."""
    return 1.0 + (0.42 if any("\n" in label for label in labels) else 0.3) * min(len(labels), 60)


def colour(index: int) -> str:
    colours = _COLOURS.split()
    return "#" + colours[index % len(colours)]


def marker(index: int) -> str:
    return _MARKERS[index // len(_COLOURS.split()) % len(_MARKERS)]


def short_labels(names: Sequence[str]) -> list[str]:
    """Names on at most two lines. A longer one loses its middle, since it is often the end that tells them apart."""
    labels = []
    for name in map(printable, names):
        lines = textwrap.wrap(name, _LABEL_WIDTH)
        if len(lines) > 2:
            lines = [name[:_LABEL_WIDTH], "…" + name[max(_LABEL_WIDTH, len(name) + 1 - _LABEL_WIDTH) :]]
        labels.append("\n".join(lines))
    return labels if len(set(labels)) == len(labels) else [f"{k}. {label}" for k, label in enumerate(labels, 1)]


def name_rows(ax: "Axes", names: list[str]) -> None:
    """Given labels, `set_yticks` would change the warning filters for a moment, which is not safe on threads."""
    from matplotlib.ticker import FixedFormatter

    ax.set_yticks(range(len(names)))
    ax.yaxis.set_major_formatter(FixedFormatter(names))
    for label in ax.get_yticklabels():
        label.set_parse_math(False)


def configured_fonts() -> list[Any]:
    """The fonts in which Matplotlib, as it is configured, looks for a character."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    paths = []
    for family in FontProperties().get_family():
        with contextlib.suppress(ValueError):
            paths.append(findfont(FontProperties(family=[family]), fallback_to_default=False))
    return [get_font(path) for path in paths or [findfont(FontProperties())]]


def drawable(text: str, fonts: list[Any]) -> str:
    """With a box for each character that no font has. Matplotlib would draw one too, but warn each time."""

    def is_known(char: str) -> bool:
        return char == "\n" or any(font.get_char_index(ord(char)) for font in fonts)

    box = "\N{WHITE SQUARE}" if is_known("\N{WHITE SQUARE}") else "?"
    return "".join(char if is_known(char) else box for char in text)
