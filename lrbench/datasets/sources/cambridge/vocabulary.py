"""Image retrieval with a vocabulary tree, after Nister and Stewenius (CVPR 2006)."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from lrbench.features.neighbours import nearest

_LLOYD_STEPS = 10
_BLOCK = 256  # descriptors at a time, so that their nodes' centres stay in the cache

Tree = NDArray[np.float32]
"""(inner nodes, branching, 128): each node's children's centres, level by level from the root.

Child c of node n is node n * branching + 1 + c.
"""


class Index(NamedTuple):
    """The last three are the images' unit tf-idf vectors, as the rows of a CSR matrix."""

    tree: Tree
    idf: NDArray[np.float32]
    weights: NDArray[np.float32]
    words: NDArray[np.int32]
    row_starts: NDArray[np.int64]

    def ranking(self, descriptors: NDArray[Any]) -> NDArray[np.intp]:
        """The images, the most similar first."""
        shape = len(self.row_starts) - 1, len(self.idf)
        images = csr_array((self.weights, self.words, self.row_starts), shape)
        query = np.bincount(quantise(self.tree, descriptors), minlength=shape[1]) * self.idf
        return np.argsort(-(images @ query), kind="stable")


def train_tree(
    descriptors: NDArray[Any], branching: int, depth: int, rng: np.random.Generator
) -> Tree:
    """Hierarchical k-means."""
    inner_nodes = (branching**depth - 1) // (branching - 1)
    tree = np.zeros((inner_nodes, branching, descriptors.shape[1]), np.float32)
    pending = [(0, descriptors)]
    while pending:
        node, members = pending.pop()
        # A node that is left at zero sends everything to its first child, and so acts as a leaf.
        if node < inner_nodes and len(members) >= branching:
            tree[node], labels = _k_means(members.astype(np.float32), branching, rng)
            pending += [(node * branching + 1 + c, members[labels == c]) for c in range(branching)]
    return tree


def quantise(tree: Tree, descriptors: NDArray[Any]) -> NDArray[np.intp]:
    """The leaf that each descriptor descends to, counted from 0."""
    inner_nodes, branching, _ = tree.shape
    half_squares = np.einsum("nkd,nkd->nk", tree, tree) / 2
    leaves = np.zeros(len(descriptors), np.intp)
    for first in range(0, len(descriptors), _BLOCK):
        block = descriptors[first : first + _BLOCK].astype(np.float32)
        nodes = np.zeros(len(block), np.intp)
        while nodes[0] < inner_nodes:
            closeness = np.einsum("nkd,nd->nk", tree[nodes], block) - half_squares[nodes]
            nodes = nodes * branching + 1 + closeness.argmax(axis=1)
        leaves[first : first + _BLOCK] = nodes - inner_nodes
    return leaves


def index_images(tree: Tree, images: Iterable[NDArray[Any]]) -> Index:
    """`images` yields each image's descriptors."""
    bags = [np.unique(quantise(tree, descriptors), return_counts=True) for descriptors in images]
    words = np.concatenate([found for found, _ in bags]).astype(np.int32)
    images_with = np.bincount(words, minlength=len(tree) * (tree.shape[1] - 1) + 1)
    idf = np.log(len(bags) / np.maximum(images_with, 1)).astype(np.float32)
    rows = [counts * idf[found] for found, counts in bags]
    weights = np.concatenate([row / (np.linalg.norm(row) or 1) for row in rows])
    return Index(tree, idf, weights.astype(np.float32), words, np.cumsum([0, *map(len, rows)]))


def _k_means(
    members: NDArray[np.float32], count: int, rng: np.random.Generator
) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    centres = members[rng.choice(len(members), count, replace=False)]
    labels = nearest(members, centres)[0][:, 0]
    for _ in range(_LLOYD_STEPS):
        belongs = (labels == np.arange(count)[:, None]).astype(np.float32)
        sizes = belongs.sum(axis=1, keepdims=True)
        centres = np.where(sizes > 0, belongs @ members / np.maximum(sizes, 1), centres)
        previous, labels = labels, nearest(members, centres)[0][:, 0]
        if np.array_equal(previous, labels):
            break
    return centres, labels
