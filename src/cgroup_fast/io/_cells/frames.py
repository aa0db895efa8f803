"""A pandas DataFrame as a page of cells. Nothing here imports pandas."""

import re
from typing import Any, Protocol, runtime_checkable

from .rows import Grid, Looks, Page, pages_of

_MADE_UP = re.compile(r"Unnamed: \d+(_level_\d+)?")  # What pandas calls a column whose header was empty.


@runtime_checkable
class Frame(Protocol):
    """A pandas DataFrame."""

    def itertuples(self) -> Any: ...


def page_of_frame(frame: Any, name: str) -> Page:
    """The rows are numbered as in the file that the frame would be saved as. `name` is what messages call it."""
    has_header = frame.columns.inferred_type != "integer"
    if any(frame.index.names) or frame.index.inferred_type != "integer":
        frame = frame.reset_index(names=[each or "" for each in frame.index.names], allow_duplicates=True)
    levels = (frame.columns.get_level_values(k) for k in range(frame.columns.nlevels * has_header))
    headers = [[_MADE_UP.sub("", str(label)) for label in level] for level in levels]
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return pages_of([Grid("", enumerate(headers + values, 1), [], Looks())], name)[0]
