"""Which family a board file belongs to."""

from ..._errors import InputError
from .._cells.files import EmptyFileError, StrPath, Warn
from .._cells.rows import Page
from .columns import Vocabulary
from .families import foreign, geda, headerless, openpnp, proteus, sprint, tables, xyrs
from .families.handoffs import gerber, ipc2581
from .layouts import Export, Layout

# Those with a signature come first. A machine's program may hold a table, so it is refused before tables are tried.
_FAMILIES = (ipc2581, openpnp, gerber, proteus, sprint, geda, foreign, xyrs, tables, headerless)


def read_layout(path: StrPath, data: bytes | Page, vocabulary: Vocabulary, encoding: str | None, warn: Warn) -> Layout:
    """Raises `foreign.UnrecognisedError` for a file that is no placement file or BOM of a kind that we read."""
    if isinstance(data, bytes):
        foreign.refuse_binary(path, data)
    try:
        export = Export(path, data, vocabulary, encoding, warn)
    except EmptyFileError:
        raise
    except InputError as error:  # It is neither text nor a workbook that can be opened.
        raise foreign.UnrecognisedError(str(error)) from error.__cause__
    for family in _FAMILIES:
        if family.is_mine(export):
            layout: Layout = family.read(export)
            return layout
    raise foreign.explain(export)
