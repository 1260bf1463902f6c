"""The problem that every method is given: forward models, noise, likelihood and linearisation.

Docstrings here and in `methods` share this notation, in which ' is the transpose:

    z = mean + L u F'     the latent field, on (property and sample, trace)
    d = g(z) + noise      the data, on (stack and data sample, trace); g is the forward model

u
    The *modes*: standard normal under the prior, on (trace mode, lateral mode).
L
    The prior's ``trace_factor``: L L' is the covariance within one trace.
F, s
    The lateral factor: F F' is the correlation between traces, and F' F = diag(s) over the live ones. The
    eigenvalue s is large for long lateral wavelengths, and small for short ones.
channel, c
    A channel is a combination of a trace's amplitudes after `Whitening`. In each, the noise has the covariance
    I + c F F' between traces, and channels are independent of each other.
innovation
    Observations less what the prior predicts for them.
weighted residual
    Observed less modelled data, times the inverse of the noise's covariance.

"Ours" marks what follows no paper. The papers that methods follow are named in full in `seisbayes.methods`.
"""
