"""Reports: one self-contained HTML file for a result, and one for a calibration. Each kind names the chapters."""
