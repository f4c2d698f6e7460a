"""Reading a capture on one core while another works on what was read."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_LARGEST_ARRAY_BYTES = 2**23


def read_ahead(read: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """`map(read, items)`. While the caller has one result, a thread reads the next. No two reads overlap."""
    if not items:
        return
    reuse_freed_memory()
    result = read(items[0])
    with ThreadPoolExecutor(1) as reader:
        for item in items[1:]:
            coming = reader.submit(read, item)
            yield result
            result = coming.result()
    yield result


def reuse_freed_memory() -> None:
    """Spare a window's arrays their page faults. glibc keeps freed memory only up to the largest block it has freed."""
    np.empty(_LARGEST_ARRAY_BYTES, np.uint8)
