"""Each adapter against its library, called as that library's own users call it.

The direct calls get the real camera and raw pixels, and share no code with the adapters.
"""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench import estimate_relative_pose
from lrbench.datasets.instance import Instance
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.methods.contract import stage
from lrbench.methods.peers.matches import peer_matches
from lrbench.methods.registry import all_methods
from lrbench.problems.synthetic import generate
from tests.estimation.views import fundamental_of
from tests.methods.peer_cases import CONFIG, TESTED, each_of, ready

K = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])
THRESHOLDS = {"homography": 3.0, "pnp": 4.0, "rigid3d": 0.1, "essential": 1.0, "fundamental": 1.0}
THRESHOLDS |= {"pnp-focal": 4.0, "essential-focal": 1.0}
THRESHOLDS |= {"similarity2d": 3.0, "affine2d": 3.0, "similarity3d": 0.1}
CENTRE = K[:2, 2]


def case(problem, seed):
    """The instance, its threshold, and the two sides as a user has them, best match first."""
    rng = np.random.default_rng(seed)
    made = generate(problem, 200, 0.6, rng, 0.2 if "pnp" in problem else 0.5)
    scores = made.is_inlier + rng.normal(size=200)
    threshold, metadata, seen = THRESHOLDS[problem], {}, made.target
    first = made.source
    if "pnp" in problem:
        seen = (made.target / made.target[:, 2:] @ K.T)[:, :2]
    elif "essential" in problem:
        first, seen = 800 * made.source + CENTRE, 800 * made.target + CENTRE
    elif problem == "fundamental":
        metadata = {"image_size": [1280, 720], "target_size": [1280, 720]}
    if problem.startswith(("pnp", "essential")):
        threshold, metadata = np.arctan(threshold / 800), {"focal_px": 800.0}
    sides = made.source, made.target
    instance = Instance("", problem, *sides, made.truth, metadata, {"scores": scores})
    order = np.argsort(-scores)
    return instance, threshold, first[order], seen[order]


def as_motion(rotation, translation):
    return np.block([[rotation, np.reshape(translation, (3, 1))], [np.eye(4)[3]]])


def recovered(essential, source, target):
    """Wrong matches vote at random."""
    return as_motion(*cv2.recoverPose(essential, source, target, K)[1:3])


def opencv(cv2, name, problem, source, target):
    flag = {
        "opencv": cv2.USAC_DEFAULT,
        "opencv-magsac": cv2.USAC_MAGSAC,
        "opencv-fast": cv2.USAC_FAST,
        "opencv-accurate": cv2.USAC_ACCURATE,
        "opencv-ranked": cv2.USAC_PROSAC,
        "opencv-rho": cv2.RHO,
    }[name]
    if "2d" in problem:
        find = cv2.estimateAffine2D if problem == "affine2d" else cv2.estimateAffinePartial2D
        rows = find(source, target, method=cv2.RANSAC if name == "opencv" else flag)[0]
        return np.vstack([rows, [0, 0, 1]])
    if problem == "homography":
        return cv2.findHomography(source, target, flag, 3.0)[0]
    if problem == "fundamental":
        return cv2.findFundamentalMat(source, target, flag, 1.0, 0.99, 10_000)[0]
    if problem == "essential":
        return recovered(
            cv2.findEssentialMat(source, target, K, flag, 0.99, 1.0)[0], source, target
        )
    _, r, t, inliers = cv2.solvePnPRansac(source, target, K, None, reprojectionError=4, flags=flag)
    r, t = cv2.solvePnPRefineLM(source[inliers], target[inliers], K, None, r, t)
    return as_motion(cv2.Rodrigues(r)[0], t)


def poselib(poselib, name, problem, source, target):
    options = {"max_reproj_error": THRESHOLDS[problem], "progressive_sampling": "ranked" in name}
    if problem == "homography":
        return poselib.estimate_homography(source, target, options)[0]
    camera = {"model": "PINHOLE", "width": 1280, "height": 720, "params": [800, 800, 640, 360]}
    options["max_epipolar_error"] = 1.0
    if problem == "essential-focal" or name == "poselib-shared":
        pair = poselib.estimate_shared_focal_relative_pose(source, target, CENTRE, options)[0]
        pose, zoom = as_motion(pair.pose.R, pair.pose.t), pair.camera1.focal() / 800
        if problem == "fundamental":
            return fundamental_of(pose, K * (zoom, zoom, 1), K * (zoom, zoom, 1))
        return np.diag([zoom, zoom, 1, 1]) @ pose
    if problem == "fundamental":
        options["real_focal_check"] = "focal" in name
        centred = poselib.estimate_fundamental(source - CENTRE, target - CENTRE, options)[0]
        shift = np.array([[1, 0, -640], [0, 1, -360], [0, 0, 1]])
        return shift.T @ centred @ shift
    if problem == "essential":
        pose = poselib.estimate_relative_pose(source, target, camera, camera, options)[0]
    else:
        pose = poselib.estimate_absolute_pose(target, source, camera, options)[0]
    return as_motion(pose.R, pose.t)


def pycolmap(pycolmap, name, problem, source, target):
    options = {"max_error": THRESHOLDS[problem], "random_seed": 1}
    if problem == "homography":
        return pycolmap.estimate_homography_matrix(source, target, options)["H"]
    if problem == "fundamental":
        return pycolmap.estimate_fundamental_matrix(source, target, options)["F"]
    camera = pycolmap.Camera(model="PINHOLE", params=[800, 800, 640, 360])
    if problem == "pnp-focal":
        camera = pycolmap.Camera(model="SIMPLE_PINHOLE", params=[1536, 640, 360])
        estimation = {"ransac": options, "estimate_focal_length": True}
        found = pycolmap.estimate_and_refine_absolute_pose(
            target, source, camera, estimation, {"refine_focal_length": True}
        )["cam_from_world"]
        zoom = camera.focal_length / 800
        return np.diag([zoom, zoom, 1, 1]) @ np.vstack([found.matrix(), np.eye(4)[3]])
    if problem == "essential":
        views = camera, source, camera, target
        first = pycolmap.estimate_relative_pose(*views, options)
        refined = pycolmap.refine_relative_pose(
            first["cam2_from_cam1"], *views, first["inlier_mask"]
        )
        found = refined["cam2_from_cam1"]
    elif problem == "rigid3d":
        found = pycolmap.estimate_rigid3d_robust(source, target, options)["tgt_from_src"]
    elif problem == "similarity3d":
        found = pycolmap.estimate_sim3d_robust(source, target, options)["tgt_from_src"]
    else:
        found = pycolmap.estimate_and_refine_absolute_pose(
            target, source, camera, {"ransac": options}
        )["cam_from_world"]
    return np.vstack([found.matrix(), np.eye(4)[3]])


def gcransac(library, name, problem, source, target):
    rows, sampler = np.hstack([source, target]), int("ranked" in name)
    options = {"threshold": THRESHOLDS[problem], "sampler": sampler, "spatial_coherence_weight": 0}
    if problem in ("essential", "fundamental"):
        rest, options["threshold"] = (720, 1280, 720, 1280, np.empty(0)), 0.75
        if problem == "fundamental":
            return library.findFundamentalMatrix(rows, *rest, **options)[0]
        return recovered(
            library.findEssentialMatrix(rows, K, K, *rest, **options)[0], source, target
        )
    options["use_space_partitioning"] = False
    if problem == "homography":
        return library.findHomography(rows, 480, 640, 480, 640, np.empty(0), **options)[0]
    return library.findRigidTransform(rows, np.empty(0), **options)[0].T


def superansac(library, name, problem, source, target):
    config = library.RANSACSettings()
    config.inlier_threshold, config.min_iterations = THRESHOLDS[problem], 100
    rows = np.hstack([target, source] if problem == "pnp" else [source, target])
    sizes = np.ptp(rows, axis=0).tolist()
    if problem == "homography":
        return library.estimateHomography(rows, [640, 480, 640, 480], [], config)[0]
    if problem in ("essential", "fundamental"):
        config.inlier_threshold = 3.0
    if problem == "fundamental":
        return library.estimateFundamentalMatrix(rows, [1280, 720] * 2, [], config)[0]
    if problem == "essential":
        essential = library.estimateEssentialMatrix(rows, K, K, [1280, 720] * 2, [], config)[0]
        return recovered(essential, source, target)
    config.final_optimization = library.LocalOptimizationType.LSQ  # as in its own benchmark
    if problem == "rigid3d":
        return library.estimateRigidTransform(rows, sizes, [], config)[0].T
    pinhole = library.CameraType.SimplePinhole, [800, 640, 360]
    return as_motion(*library.estimateAbsolutePose(rows, *pinhole, sizes, [], config)[:2])


def skimage(library, name, problem, source, target):
    maps = library.transform
    kind = maps.AffineTransform if problem == "affine2d" else maps.SimilarityTransform
    return library.measure.ransac((source, target), kind, 3, THRESHOLDS[problem], rng=0)[0].params


DIRECT = {f.__name__: f for f in (opencv, poselib, pycolmap, gcransac, superansac, skimage)}


@each_of([(p.name, problem) for p in TESTED for problem in p.problems if "open3d" not in p.name])
def test_an_adapter_is_as_accurate_as_a_direct_call(name, problem):
    peer, errors = ready(name, problem), []
    columns = dict.fromkeys(("homography", "similarity2d", "affine2d"), "transfer_error_px")
    columns |= {"fundamental": "epipolar_error_px", "similarity3d": "alignment_error_pct"}
    column = columns.get(problem, "pose_error_deg")
    scenes, share = (60, 0.4) if "ransac" in name else (12, 0.5)  # those two take no seed
    for seed in range(scenes):
        instance, threshold, *sides = case(problem, seed)
        direct = DIRECT[name.partition("-")[0]](peer.library(), name, problem, *sides)
        models = peer.estimate(instance, threshold, seed)[0], direct
        errors.append([instance.truth_measure()(model)[column] for model in models])
        if problem != "essential" and sum(a < 1.15 * b for a, b in errors) > share * scenes:
            break  # the other scenes cannot change the verdict
    adapted, direct = np.transpose(errors)
    assert np.quantile(adapted / direct, share) < 1.15
    assert problem != "essential" or np.mean(adapted > 90) < 0.25  # another of the four poses


def test_ours_get_the_pixels_that_the_peers_get():
    instance, threshold, *_ = case("essential", 0)
    matches = peer_matches(instance)
    direct = estimate_relative_pose(matches.source, matches.target, 1.0, camera=matches.camera)
    found = all_methods(CONFIG)["lr-plus-matches"].search(instance, threshold, 0)
    assert matches.threshold(threshold) == pytest.approx(1.0)
    assert found.model == pytest.approx(direct.model, abs=1e-3)


@pytest.mark.parametrize("name", ["poselib", "pycolmap"])
def test_a_loose_threshold_does_not_blunt_the_refinement(name):
    """A quarter of the matches are 10 px off to one side, as on a repeated pattern."""
    instance, _, *_ = case("pnp", 0)
    instance.target[::4] = Rotation.from_rotvec([0, 10 / 800, 0]).apply(instance.target[::4])
    errors = [
        instance.truth_measure()(ready(each, "pnp").estimate(instance, 0.05, 0)[0])[
            "pose_error_deg"
        ]
        for each in (name, f"{name}-wide")
    ]
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize("name", ["open3d", "open3d-icp", "open3d-all"])
def test_open3d_gives_the_motion_of_its_tutorial(name):
    peer, rng = ready(name, "rigid3d"), np.random.default_rng(0)
    made = generate("rigid3d", 1500, 1, rng, 0.3)
    features = rng.random((1500, 8), np.float32)
    blurred = features + rng.normal(0, 0.17, features.shape).astype(np.float32)
    nearest = [m.trainIdx for m in cv2.BFMatcher().match(features, blurred)]
    scans = Cloud(made.source, features), Cloud(made.target, blurred)
    clouds = CloudPair(*scans, np.array(nearest, np.int32), 0.075)
    instance = Instance("", "rigid3d", *clouds.matches(), made.truth, clouds=clouds)
    assert (stage(peer, instance) > 0) == (name != "open3d-all")

    open3d = peer.library()
    api, arguments = open3d.pipelines.registration, []
    for scan in scans:
        arguments.append(open3d.geometry.PointCloud(open3d.utility.Vector3dVector(scan.points)))
    for scan in scans:
        arguments.append(api.Feature())
        arguments[-1].data = scan.features.T.astype(float)
    mutual, distance, confidence = (False, 0.184, 0.99) if "all" in name else (True, 0.075, 0.999)
    checkers = [
        api.CorrespondenceCheckerBasedOnEdgeLength(0.9),
        api.CorrespondenceCheckerBasedOnDistance(distance),
    ]
    open3d.utility.random.seed(3)
    direct = api.registration_ransac_based_on_feature_matching(
        *(*arguments, mutual, distance, api.TransformationEstimationPointToPoint(False), 3),
        *(checkers, api.RANSACConvergenceCriteria(100_000, confidence)),
    ).transformation
    if name == "open3d-icp":
        arguments[1].estimate_normals()
        fit = api.TransformationEstimationPointToPlane()
        direct = api.registration_icp(*arguments[:2], distance, direct, fit).transformation
    assert peer.estimate(instance, 0.184, 3)[0] == pytest.approx(direct, abs=1e-9)
