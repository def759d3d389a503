"""The .td format of the PACE 2017 challenge."""

from decomp.tree import Tree


def format_td(tree: Tree, vertex_count: int) -> str:
    """Clusters and vertices count from 1 in the file: vertex v of the tree is written v + 1."""
    lines = [f"s td {len(tree.clusters)} {max(map(len, tree.clusters))} {vertex_count}"]
    for number, cluster in enumerate(tree.clusters, 1):
        lines.append(" ".join(["b", str(number), *[str(vertex + 1) for vertex in cluster]]))
    lines.extend(f"{parent + 1} {cluster + 1}" for cluster, parent in enumerate(tree.parents) if parent >= 0)
    return "\n".join(lines) + "\n"
