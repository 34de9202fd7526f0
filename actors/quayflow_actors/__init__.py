"""Negotiations in which every agent is a Ray actor."""

from typing import TYPE_CHECKING

from quayflow.exports import lazily

if TYPE_CHECKING:
    from quayflow_actors.runtime import ActorError, Actors

__all__ = ["ActorError", "Actors"]

__getattr__ = lazily(__name__, {"runtime": __all__})
