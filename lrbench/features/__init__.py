"""From images and scans to matches: SIFT, FPFH and nearest neighbours."""
