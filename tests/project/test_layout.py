import ast

import pytest

from tests.support.project import ROOT


def our_packages_imported_by(folder):
    modules = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module:
                modules.add(node.module)
    return {module.partition(".")[0] for module in modules if module.startswith("mulewatch")}


@pytest.mark.parametrize("service", ["ingest", "detector", "alerts"])
def test_a_service_imports_only_itself_and_the_shared_package(service):
    assert our_packages_imported_by(f"services/{service}") == {f"mulewatch_{service}", "mulewatch_shared"}


def test_the_shared_package_imports_no_other():
    assert our_packages_imported_by("shared") == {"mulewatch_shared"}
