"""Reports: one self-contained HTML file for a result, and one for a calibration."""

from seisbayes.workflow.report.documents import calibration_report, result_report

__all__ = ["calibration_report", "result_report"]
