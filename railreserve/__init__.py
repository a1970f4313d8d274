"""The methods of railreserve, as pure functions in sub-packages by subject."""

from railreserve.caches import find_room_for_kernels

__version__ = "1.1.0"

find_room_for_kernels()
