"""Binary heaps for kernels. Several share one array, each from its own `base` on."""

from petriplan.compile.arrays import Array, record
from petriplan.simulate.jit import helper

ENTRY = record(key="i8", item="i8")
FLOAT_ENTRY = record(key="f8", item="i8")


@helper
def push(heap: Array, base: int, size: int, key: float, item: int) -> int:
    """Add an entry, and return the new size. Of equal keys, the lower item comes first."""
    at = size
    while at > 0:
        parent = heap[base + ((at - 1) >> 1)]
        if parent.key < key or (parent.key == key and parent.item <= item):
            break
        heap[base + at].key, heap[base + at].item = parent.key, parent.item
        at = (at - 1) >> 1
    heap[base + at].key, heap[base + at].item = key, item
    return size + 1


@helper
def remove(heap: Array, base: int, size: int, at: int) -> int:
    """Remove the entry at a position, and return the new size. The last entry fills the hole, at a leaf."""
    size -= 1
    if at < size:
        while 2 * at + 1 < size:
            child = 2 * at + 1
            one, other = heap[base + child], heap[base + child + 1]
            if child + 1 < size and (other.key < one.key or (other.key == one.key and other.item < one.item)):
                child += 1
            heap[base + at].key, heap[base + at].item = heap[base + child].key, heap[base + child].item
            at = child
        push(heap, base, at, heap[base + size].key, heap[base + size].item)
    return size
