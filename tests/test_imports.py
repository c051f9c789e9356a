"""Modules import each other in one direction only, even inside a function or for a type."""

import grimp
import networkx as nx

PACKAGES = ("simulator", "network")


def test_no_modules_import_each_other():
    imports = grimp.build_graph(*PACKAGES, cache_dir=None)
    graph = nx.DiGraph(
        {name: list(imports.find_modules_directly_imported_by(name)) for name in imports.modules}
    )
    assert graph.has_edge("simulator.files.table", "simulator.files.dating")
    assert [sorted(modules) for modules in nx.strongly_connected_components(graph) if len(modules) > 1] == []
