"""The picture of the lines worth buying: price against time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..._errors import InputError
from ..._files.extras import import_extra
from ..._planning.design.front import LineDesign, LineDesigns
from ..._text import HOUR, wrong_kind
from .._orders.designing import OrderDesigns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE = (7.5, 4.6)  # inches
_BLUE = "#0072B2"
_LABEL_ROOM = 0.03  # of the axes' span. A point that is closer to the last numbered one gets no number.


def plot_designs(designs: "Sequence[LineDesign]", ax: "Axes | None" = None) -> "Axes":
    """The shortest total time that each price buys. Lines are numbered from 1, and an unproved one is hollow."""
    if not (isinstance(designs, Sequence) and all(isinstance(design, LineDesign) for design in designs)):
        raise wrong_kind("plot_designs", designs, LineDesigns)
    if not designs:
        raise InputError("there are no designs to plot")
    if ax is None:
        ax = import_extra("matplotlib.pyplot", "plot", "plotting").subplots(figsize=_SIZE, layout="constrained")[1]
    unit, label = 1, "total time"
    if isinstance(designs, OrderDesigns):
        unit, label = HOUR, f"hours to build {designs.quantity:,} boards"
    prices, times = [design.price for design in designs], [design.total_time / unit for design in designs]
    ax.step(prices, times, where="post", color=_BLUE, linewidth=0.8)
    faces = [_BLUE if design.status == "optimal" else "white" for design in designs]
    ax.scatter(prices, times, s=24, facecolors=faces, edgecolors=_BLUE, zorder=3)
    price_room, time_room, last = _LABEL_ROOM * (prices[-1] - prices[0]), _LABEL_ROOM * times[0], 0
    for k, point in enumerate(zip(prices, times, strict=True)):
        if not k or prices[k] - prices[last] > price_room or times[last] - times[k] > time_room:
            ax.annotate(str(k + 1), point, xytext=(3, 4), textcoords="offset points", fontsize="small")
            last = k
    ax.set(xlabel="price", ylabel=label, ylim=(0, 1.1 * times[0] or 1))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:,.10g}")
    ax.locator_params(axis="x", nbins=6)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def draw_designs(designs: Sequence[LineDesign]) -> "Figure":
    from matplotlib.figure import Figure

    canvas = Figure(figsize=_SIZE, layout="constrained")
    plot_designs(designs, canvas.subplots())
    return canvas
