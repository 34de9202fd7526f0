"""The settings of the actors runtime."""

import math

from pydantic import Field

from quayflow.errors import InputError
from quayflow.settings import Settings

ACTOR_BYTES = 250 * 10**6  # with Ray, Numba and the kernels loaded


class ActorOptions(Settings):
    agents_per_actor: int = Field(1, ge=1)
    actor_timeout: float = Field(60.0, gt=0, le=10**6)  # seconds for one round

    def actors_for(self, agents: int) -> int:
        return math.ceil(agents / self.agents_per_actor)

    def refuse_if_too_many(self, agents: int, free_bytes: float) -> None:
        room = int(free_bytes / ACTOR_BYTES)
        if (actors := self.actors_for(agents)) > room:
            raise InputError(
                f"{actors:,} actors need about {actors * ACTOR_BYTES / 1e9:.1f} GB, and "
                f"{room * ACTOR_BYTES / 1e9:.1f} GB are free. Let them share processes: "
                f"set agents_per_actor = {math.ceil(agents / max(room // 2, 1))}."
            )
