"""The gradient of the known-truth case beside the same model in jitted JAX; and on two cores beside one.

    python benchmarks/speed_gradient.py KNOWN_TRUTH_FOLDER

Some measurements have a process of their own, as JAX counts the cores once, and compiled code cannot be read or
changed once it is cached. Ours also applies the mass, which JAX's does not.
"""

import multiprocessing
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from speed_cases import aleardi_volume, known_truth, tune_for_jax, use_cores

from seisbayes.compute import matrix_code, vector_code
from seisbayes.compute.threads import on_one_thread, with_spare_cores
from seisbayes.methods.hmc import volume_code
from seisbayes.methods.hmc.compiled_posterior import CompiledPosterior
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem

ROUNDS, CALLS = 5, 25
ARITHMETIC = re.compile(r"^\s*v?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])s\s.*%([xyz])mm", re.MULTILINE)


def seconds_each(clock: Callable[[], float], *works: Callable[[], object]) -> np.ndarray:
    """The fastest call of each. They take turns, so that a busy spell slows all alike."""
    seconds = np.empty((ROUNDS, len(works), CALLS))
    for turn, index, call in np.ndindex(seconds.shape):
        started = clock()
        works[index]()
        seconds[turn, index, call] = clock() - started
    return seconds.min(axis=(0, 2))


def ours(problem: Problem) -> tuple[CompiledPosterior, np.ndarray, float]:
    """The posterior, the position of a prior draw, and the time that compiling or loading the gradient took."""
    rng = np.random.default_rng(0)
    started = time.process_time()
    target = CompiledPosterior(Likelihood(problem), [problem.prior.draw(rng).astype(np.float32)])
    position = target.position(rng.standard_normal(problem.prior.mode_shape))
    target(position)
    return target, position, time.process_time() - started


@on_one_thread
def beside_jax(folder: Path) -> None:
    use_cores(1)
    tune_for_jax()
    import jax
    import jax_peer

    project, problem = known_truth(folder)
    target, position, loading_s = ours(problem)
    modes, peer = (
        jax.numpy.asarray(target.modes(position), np.float32),
        jax_peer.posterior(problem, project.rock_physics),
    )
    started = time.process_time()
    jitted = jax.jit(jax.value_and_grad(peer.log_density)).lower(modes).compile()
    jax_compile_s = time.process_time() - started

    (value, gradient), (jax_value, by_mode) = target(position), jitted(modes)
    # `modes` is a rotation after the scale, so its transpose is its inverse with the scale twice over.
    jax_gradient = target.position(np.asarray(by_mode)) * target.scale**2
    misses = abs(value / jax_value - 1), np.linalg.norm(gradient - jax_gradient) / np.linalg.norm(gradient)
    assert misses[0] < 1e-5 and misses[1] < 1e-4, misses

    works = (lambda: target(position), lambda: jax.block_until_ready(jitted(modes)))
    own_ns, jax_ns = 1e9 * seconds_each(time.process_time, *works) / np.prod(problem.grid.shape)
    print(
        f"One core, {problem.grid.shape} cells with the padding: {own_ns:.1f} ns a cell; "
        f"JAX {jax_ns:.1f}, {jax_ns / own_ns:.1f} times ours\n"
        f"  the values differ by {misses[0]:.0e} and the gradients by {misses[1]:.0e}; "
        f"set-up takes {loading_s:.1f} s, and JAX compiles in {jax_compile_s:.1f} s"
    )


@on_one_thread
def on_two_cores(label: str, problem: Problem) -> None:
    target, position, _ = ours(problem)

    def alone() -> None:
        with with_spare_cores(0):
            target(position)

    with with_spare_cores(1):
        one, two = 1e9 * seconds_each(time.perf_counter, alone, lambda: target(position)) / np.prod(problem.grid.shape)
    print(f"{label}: {one:.1f} ns a cell on one core and {two:.1f} on two, {one / two:.2f} times as fast", flush=True)


def instructions(assembly: str) -> str:
    found = ARITHMETIC.findall(assembly)
    counts = {f"{bits}-bit": found.count(("p", letter)) for letter, bits in (("z", 512), ("y", 256), ("x", 128))}
    return ", ".join(f"{count} {name}" for name, count in (counts | {"scalar": found.count(("s", "x"))}).items())


@on_one_thread
def from_cold(folder: Path, with_products: bool) -> float:
    """Compiles afresh, with the matrix products as they are or with a body that does nothing."""
    use_cores(1)
    routines, compile_routine = [], vector_code.cached_cfunc

    def recording(*arguments):
        routines.append(compile_routine(*arguments))
        return routines[-1]

    def do_nothing(function) -> None:
        function.linkage = "linkonce_odr"
        ir.IRBuilder(function.append_basic_block()).ret_void()

    vector_code.cached_cfunc = recording
    if not with_products:
        matrix_code._define = do_nothing
    target, position, compile_s = ours(known_truth(folder)[1])
    if with_products:
        print(f"With no cache, set-up takes {compile_s:.1f} s. Single-precision arithmetic instructions on x86:")
        print("  physics:", instructions("".join(routine._library.get_asm_str() for routine in routines)))
        passes = ("to_traces", "to_lines", "gradients", "from_lines", "from_traces")
        code = "".join(text for name in passes for text in getattr(volume_code, name).inspect_asm().values())
        products = re.search(r"^seisbayes_multiply:.*?^\.Lfunc_end", code, re.MULTILINE | re.DOTALL)[0]
        print("  matrix products:", instructions(products))
    return seconds_each(time.process_time, lambda: target(position))[0]


def in_new_process(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main(folder: Path) -> None:
    in_new_process(beside_jax, folder)
    on_two_cores("Known truth", known_truth(folder)[1])
    on_two_cores("Aleardi's volume", aleardi_volume()[0])
    seconds = []
    for with_products in (True, False):
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
            seconds.append(in_new_process(from_cold, folder, with_products))
    print(f"Matrix products take {1 - seconds[1] / seconds[0]:.0%} of the time")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
