import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import require

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"


@pytest.fixture(scope="session")
def movingai():
    folder = Path(__file__).parents[2] / "shared" / "movingai"
    require(folder.is_dir(), "the MovingAI benchmark files are not in ../shared/movingai")
    return folder


@pytest.fixture(scope="module")
def local_ray():
    from quayflow_actors.startup import ray_session

    with ray_session(cpus=2):
        yield
