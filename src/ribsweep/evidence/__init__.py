"""The models against measurements: validation, calibration and profiles."""
