"""The one exception type."""


class Error(ValueError):
    """A bad pointer, bad input, or an item that does not fit its column."""

    __module__ = "cbor_pointer"

    kind: str
    """What went wrong, such as `"pointer"`, `"truncated"` or `"type"`. More may be added."""

    offset: int | None = None
    """The place of the fault in the pointer text, the data, the row or the file."""

    row: int | None = None
    """The number of the row or record, counting from 0."""

    column: str | None = None
    """The column that the item does not fit."""
