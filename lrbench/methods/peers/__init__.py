"""Other libraries' estimators, a file a library. None is imported until it is used."""

from lrbench.methods.peers import (
    fastpose,
    gcransac,
    open3d,
    opencv,
    poselib,
    pycolmap,
    skimage,
    superansac,
)
from lrbench.methods.peers.base import Peer

PEERS: tuple[type[Peer], ...] = tuple(
    peer
    for library in (opencv, poselib, pycolmap, open3d, gcransac, superansac, fastpose, skimage)
    for peer in library.VARIANTS
)
