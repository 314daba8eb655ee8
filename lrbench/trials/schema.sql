-- The manifest of each dataset as of its latest run, so that a report needs no data folder.
CREATE TABLE datasets (
    name TEXT PRIMARY KEY,
    manifest TEXT NOT NULL
);

-- Matches at a threshold.
CREATE TABLE instances (
    id INTEGER PRIMARY KEY,
    dataset TEXT NOT NULL,
    problem TEXT NOT NULL,
    name TEXT NOT NULL,
    digest TEXT NOT NULL,
    threshold REAL NOT NULL,
    matches INTEGER NOT NULL,
    best_inliers INTEGER NOT NULL,
    searched INTEGER NOT NULL,  -- whether a long search was made at this threshold
    threshold_px REAL,  -- where the threshold is an angle that was asked for in pixels
    UNIQUE (dataset, problem, name, digest, threshold)
);

-- A method with its settings.
CREATE TABLE setups (
    id INTEGER PRIMARY KEY,
    method TEXT NOT NULL,
    problem TEXT NOT NULL,
    version TEXT NOT NULL,
    settings TEXT NOT NULL,
    departures TEXT NOT NULL,
    UNIQUE (method, problem, version, settings)
);

-- Trials that differ in nothing but their number.
CREATE TABLE series (
    id INTEGER PRIMARY KEY,
    instance INTEGER NOT NULL REFERENCES instances,
    setup INTEGER NOT NULL REFERENCES setups,
    machine TEXT NOT NULL,
    run_seed INTEGER NOT NULL,
    UNIQUE (instance, setup, machine, run_seed)
);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    environment TEXT NOT NULL
);

CREATE TABLE trials (
    series INTEGER NOT NULL REFERENCES series,
    trial INTEGER NOT NULL,
    run INTEGER NOT NULL REFERENCES runs,
    seed INTEGER NOT NULL,
    status TEXT NOT NULL,
    inliers INTEGER NOT NULL,
    seconds REAL NOT NULL,
    samples INTEGER,
    fits INTEGER,
    hypotheses INTEGER,
    collisions INTEGER,
    verifications INTEGER,
    local_optimisations INTEGER,
    setup_seconds REAL,
    sampling_seconds REAL,
    fitting_seconds REAL,
    hashing_seconds REAL,
    verification_seconds REAL,
    local_optimisation_seconds REAL,
    corner_error_px REAL,
    rotation_error_deg REAL,
    position_error REAL,
    model BLOB,
    message TEXT,
    extra TEXT,
    transfer_error_px REAL,
    pose_error_deg REAL,
    match_tests INTEGER,
    PRIMARY KEY (series, trial)
) WITHOUT ROWID;
