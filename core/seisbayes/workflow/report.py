def result_report(result, resolved):
    return ""


def calibration_report(name, tree, notes, left_out, resolved):
    return ""
