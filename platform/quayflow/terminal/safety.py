"""Making a step safe when the plan has conflicts or a vehicle is held up."""

from collections import defaultdict
from collections.abc import Sequence

from quayflow.model.instance import ConflictRule


def make_safe(
    rule: ConflictRule, here: Sequence[int], wanted: Sequence[int], step: int
) -> list[int]:
    """One contender takes a contested node. The others wait, and so does whoever they block."""
    agents = len(here)
    occupant = {node: agent for agent, node in enumerate(here)}
    contenders: dict[int, list[int]] = defaultdict(list)
    blocked = []
    # Precedence rotates with the step, so that no vehicle always loses.
    for agent in ((step + turn) % agents for turn in range(agents)):
        target = wanted[agent]
        other = occupant.get(target)
        head_on = other is not None and (rule == "following" or wanted[other] == here[agent])
        if target == here[agent] or head_on or contenders[target]:
            blocked.append(agent)
        else:
            contenders[target].append(agent)
    moves = list(wanted)
    while blocked:
        agent = blocked.pop()
        moves[agent] = here[agent]
        blocked += contenders.pop(here[agent], ())
    return moves
