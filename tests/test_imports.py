"""The layers are held by import-linter; this holds the order of the modules within them."""

from graphlib import TopologicalSorter

import grimp


def test_no_import_is_part_of_a_cycle():
    graph = grimp.build_graph("pickbound", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    TopologicalSorter(imports).prepare()  # its CycleError names the modules
