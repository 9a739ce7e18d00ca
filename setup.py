"""Compiles the engine with mypyc where a C compiler works. Elsewhere the same files run interpreted, but slower."""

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
COMPILED = [
    *sorted(path for path in (DETECTOR / "engine").rglob("*.py") if path.name not in INTERPRETED),
    DETECTOR / "stores/memory/graph.py",
    DETECTOR / "stores/redis/packing.py",
    DETECTOR / "stores/redis/requests.py",
]


class BuildIfPossible(build_ext):
    def run(self):
        try:
            super().run()
        except Exception as error:  # compilers fail in many ways, and none should stop the install
            self.warn(f"the engine could not be compiled and will run interpreted: {error}")
            # The modules are shims over one shared library, so a part of them is worse than none.
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions.clear()


def extensions():
    if os.environ.get("PURE_PYTHON"):
        return []
    from mypyc.build import mypycify

    return mypycify(
        [str(path) for path in COMPILED], opt_level="2", debug_level="0", group_name="mulewatch_detector.engine"
    )


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildIfPossible})
