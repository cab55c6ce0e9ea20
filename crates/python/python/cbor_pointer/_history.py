"""What scans know of each file object, by its identity, for as long as it lives."""

import sys
import weakref

_known: dict[int, object] = {}
# Objects that allow no weak reference. Holding them keeps their identities from being reused.
_held: dict[int, object] = {}


def history(file: object, new: object) -> object:
    held = _held.copy()
    for key in held:
        # Only the two dicts and this call refer to it.
        if sys.getrefcount(held[key]) == 3:
            _known.pop(key, None)
            _held.pop(key, None)
    if id(file) not in _known:
        try:
            weakref.finalize(file, _known.pop, id(file), None).atexit = False
        except TypeError:
            _held[id(file)] = file
    return _known.setdefault(id(file), new)
