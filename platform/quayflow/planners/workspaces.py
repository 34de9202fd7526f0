"""Sharing one workspace, and so one table of distances, through a run."""

from quayflow.model.instance import Instance
from quayflow.planners.protocol import Context
from quayflow.search.space import Workspace


def workspace_of(instance: Instance, context: Context, local: bool = False) -> Workspace:
    """The run's workspace, with the instance's tasks."""
    graph, agents = instance.graph, len(instance.tasks)
    name = f"workspace {id(graph)} {agents} {instance.conflicts} {local}"
    workspace = context.keep(name, lambda: Workspace(graph, agents, instance.conflicts, local))
    workspace.assign(instance.tasks)
    return workspace
