"""Drawing a perpendicular terminal as a text layout, from a few counts.

From the top: quay cranes, quay lanes, a buffer of queue slots, yard lanes, and the ends of the
yard blocks. Every slot, crane and charger borders a lane, so a parked vehicle blocks nobody.
"""

import math

from pydantic import Field

from quayflow.settings import Settings

_MOST_QUEUES = 9
_SLOTS_PER_BANK = 2  # side by side between two aisles


class Blueprint(Settings):
    quay_cranes: int = Field(4, ge=1, le=200)
    yard_blocks: int = Field(12, ge=1, le=500)
    lanes: int = Field(4, ge=2, le=20)  # along the quay, and as many along the yard
    slots: int = Field(40, ge=1, le=10_000)
    chargers: int = Field(0, ge=0, le=200)
    one_way: bool = False

    def draw(self) -> str:
        width = 3 * max(self.quay_cranes, self.yard_blocks, self.chargers, 2) + 1
        rows = [
            _spaced("Q", self.quay_cranes, width),
            *self._lanes(width),
            *self._buffer(width),
            *self._lanes(width),
            self._yard(width),
        ]
        counts = ", ".join(f"{name} = {value}" for name, value in self)
        return "".join(f"{row}\n" for row in [f"# {counts.lower()}", *rows])

    def _lanes(self, width: int) -> list[str]:
        """One-way lanes alternate. Their ends are two-way, so that there is room to turn."""
        marks = ("><"[lane % 2] if self.one_way else "." for lane in range(self.lanes))
        return [f".{mark * (width - 2)}." for mark in marks]

    def _buffer(self, width: int) -> list[str]:
        columns = [x for x in range(width) if x % (_SLOTS_PER_BANK + 1)]
        depth = math.ceil(self.slots / len(columns))
        queues = min(self.quay_cranes, _MOST_QUEUES)
        places = [(y, x) for x in columns for y in range(depth)]
        rows = [["."] * width for _ in range(depth)]
        for slot in range(self.slots):
            y, x = places[(2 * slot + 1) * len(places) // (2 * self.slots)]
            rows[y][x] = str(1 + slot * queues // self.slots)
        return ["".join(row) for row in rows]

    def _yard(self, width: int) -> str:
        """Chargers stand between the blocks' ends."""
        row = list(_spaced("Y", self.yard_blocks, width))
        gaps = [x for x, letter in enumerate(row) if letter == "."]
        for charger in range(self.chargers):
            row[gaps[(2 * charger + 1) * len(gaps) // (2 * self.chargers)]] = "C"
        return "".join(row)


def _spaced(letter: str, count: int, width: int) -> str:
    places = {(2 * number + 1) * width // (2 * count) for number in range(count)}
    return "".join(letter if x in places else "." for x in range(width))
