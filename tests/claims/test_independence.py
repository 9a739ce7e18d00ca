import subprocess
import sys

from tests.support.project import ROOT

RUN_THE_PRODUCT = {"product", "command", "__main__"}


def test_the_checking_modules_load_nothing_of_the_product():
    paths = [path.relative_to(ROOT) for path in (ROOT / "tools/claims").rglob("*.py")]
    modules = [".".join(path.with_suffix("").parts) for path in paths if path.stem not in RUN_THE_PRODUCT]
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)

    assert "tools.claims.checker" in loaded.stdout.split()
    assert [name for name in loaded.stdout.split() if name.startswith("mulewatch")] == []
    # An import inside a function would not have run.
    naming = [path.stem for path in paths if "mulewatch" in (ROOT / path).read_text(encoding="utf-8")]
    assert naming == ["product"]
