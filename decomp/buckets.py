"""The bucket tree of a decomposition: one vertex a cluster, as bucket elimination and AND/OR search need."""

import numpy as np

from decomp.elimination import eliminate
from decomp.graph import Hypergraph
from decomp.tree import Tree


def bucket_tree(graph: Hypergraph, tree: Tree, entry_limit: int) -> Tree | None:
    """The elimination tree of an order that follows the rooted tree, or None past `entry_limit` separator entries.

    Cluster 0 is an empty root, and a parent's number is below its children's. Any other cluster is a minimal
    separator, listed from the root down, and then its one proper vertex.
    Within a cluster of `tree`, the most connected vertices come nearest the root.
    """
    connections = dict(zip(graph.vertices, graph.incidence.connections.tolist()))
    downwards: list[int] = []
    for cluster in tree.preorder:
        proper = sorted(connections.keys() & tree.clusters[cluster], key=lambda vertex: (-connections[vertex], vertex))
        downwards.extend(proper)
        for vertex in proper:
            del connections[vertex]
    elimination = eliminate(graph, graph.places(downwards[::-1]), entry_limit)
    if elimination is None:
        return None
    count = len(downwards)
    # Sorting (bucket, rank) pairs backwards lists the buckets, and each one's vertices, from the root down.
    sizes = np.diff(elimination.starts)
    buckets = np.arange(count, dtype=np.int64)
    pairs = np.concatenate((np.repeat(buckets, sizes) * count + elimination.separators, buckets * count + buckets))
    pairs.sort()
    vertices = np.array(downwards[::-1], dtype=object)[pairs[::-1] % max(1, count)].tolist()
    ends = np.cumsum(sizes[::-1] + 1).tolist()
    clusters = [tuple(vertices[start:end]) for start, end in zip([0, *ends], ends)]
    return Tree([(), *clusters], [-1, *(count - elimination.parents[::-1]).tolist()], 0, tree.heuristic)
