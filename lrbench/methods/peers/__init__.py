"""Other libraries' estimators, one file each. None is imported until it is used."""

from lrbench.methods.peers.base import Peer
from lrbench.methods.peers.gcransac import GcRansac
from lrbench.methods.peers.open3d import Open3dRansac
from lrbench.methods.peers.opencv import OpenCvMagsac, OpenCvUsac
from lrbench.methods.peers.poselib import PoseLib
from lrbench.methods.peers.pycolmap import Colmap
from lrbench.methods.peers.superansac import SupeRansac

PEERS: tuple[type[Peer], ...] = (
    OpenCvUsac,
    OpenCvMagsac,
    PoseLib,
    Colmap,
    Open3dRansac,
    GcRansac,
    SupeRansac,
)
