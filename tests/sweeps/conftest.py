import pytest

PLUG_IN = """
import os, pathlib, time
import quayflow

class Moody(quayflow.Prioritized):
    mood: str = "calm"
    pause: float = 0.0

    def plan(self, instance, context):
        if context.step == 0:
            time.sleep(self.pause)
        if context.seed == 1 and not pathlib.Path(FOLDER, "mended").exists():
            if self.mood == "raises":
                raise ValueError("a bad day")
            if self.mood == "hangs":
                time.sleep(3600)
            if self.mood == "exits":
                os._exit(7)
            if self.mood == "kills":
                os.kill(os.getppid(), 9)
                time.sleep(60)
            if self.mood == "cheats":
                return quayflow.Plan([[task.start, task.goal] for task in instance.tasks])
        return super().plan(instance, context)
"""


@pytest.fixture
def study(tmp_path):
    """Writes a small study with these further lines, beside a plug-in and a layout."""
    (tmp_path / "moody.py").write_text(f"FOLDER = {str(tmp_path)!r}\n{PLUG_IN}")
    (tmp_path / "quay.txt").write_text("Q...Q\n.1.1.\n.2.2.\nY...Y\n")

    def write(lines=""):
        (tmp_path / "study.toml").write_text(
            f'layout = "quay.txt"\nagents = 3\ncontainers = 6\n{lines}'
        )
        return tmp_path / "study.toml"

    return write
