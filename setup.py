"""Compiles the engine and the rules of rings with mypyc. With no C compiler, the same files run interpreted."""

import os
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext

DETECTOR = Path("services/detector/mulewatch_detector")
# Weights and wording are not in the hot path, and are the files most often edited.
INTERPRETED = {
    "__init__.py",
    "weights.py",
    "sentences.py",
    "summaries.py",
    "figures.py",
    "model_sentences.py",
    "meanings.py",
}
ENGINE = [
    *sorted(path for path in (DETECTOR / "engine").rglob("*.py") if path.name not in INTERPRETED),
    DETECTOR / "stores/memory/graph.py",
    DETECTOR / "stores/redis/packing.py",
    DETECTOR / "stores/redis/requests.py",
]
ALERTS = Path("services/alerts/mulewatch_alerts")
# These do not run for every alert that is stored or reported.
INTERPRETED_RINGS = {"__init__.py", "roles.py", "trace_wording.py"}
RINGS = [
    *sorted(path for path in (ALERTS / "rings").glob("*.py") if path.name not in INTERPRETED_RINGS),
    ALERTS / "store/prepared.py",
    ALERTS / "tasks/records.py",
]
# A library for each service, so that neither loads the other's code.
LIBRARIES = {"mulewatch_detector.engine": ENGINE, "mulewatch_alerts.rings": RINGS}


class BuildIfPossible(build_ext):
    def run(self):
        try:
            super().run()
        except Exception as error:  # compilers fail in many ways, and none should stop the install
            self.warn(f"nothing could be compiled, and all will run interpreted: {error}")
            # The modules are shims over shared libraries, so a part of them is worse than none.
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions.clear()


def extensions():
    if os.environ.get("PURE_PYTHON"):
        return []
    from mypyc.build import mypycify

    # Not one call with `separate`, under which mypyc cannot tell that a class has no subclass, and writes slower code.
    return [
        extension
        for name, paths in LIBRARIES.items()
        for extension in mypycify([str(path) for path in paths], opt_level="2", debug_level="0", group_name=name)
    ]


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildIfPossible})
