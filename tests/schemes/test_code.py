"""The generated routines, compiled and run."""

import ctypes
import runpy
import shutil
import subprocess

import numpy as np
import pytest

import cartan as ct

FIFTH = ct.System("u_t = (u^5)_xx")
# Names that are keywords, differ only in case, or are those of the grid; and explicit variables.
AWKWARD = ct.System(
    "u_t = lambda (u_xx + u_yy) + N sin(pi x) v/3 + exp(1) + 10^10/(10^10 + u); v_t = n u_x - "
    "ν sqrt(1 + t y) v"
)


def numpy_routine(scheme, folder):
    (folder / "scheme.py").write_text(scheme.code("numpy"))
    names = runpy.run_path(str(folder / "scheme.py"))
    return names.get("advance") or names["residual"]


def run_compiled(scheme, language, folder, arrays, numbers):
    compiler, source = {"c": ("gcc", "scheme.c"), "fortran": ("gfortran", "scheme.f90")}[language]
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    (folder / source).write_text(scheme.code(language))
    subprocess.run(
        [compiler, "-shared", "-fPIC", source, "-o", "scheme.so", "-lm"], cwd=folder, check=True
    )
    library, name = (
        ctypes.CDLL(str(folder / "scheme.so")),
        "advance" if scheme.is_explicit else "residual",
    )
    arrays = [np.array(a, order="C" if language == "c" else "F") for a in arrays]
    pointers = [a.ctypes.data_as(ctypes.c_void_p) for a in arrays]
    sizes, reals = (
        [ctypes.c_int(size - 1) for size in arrays[0].shape],
        list(map(ctypes.c_double, numbers)),
    )
    if language == "c":
        library[name](*sizes, *pointers, *reals)
    else:
        library[name + "_"](*pointers, *map(ctypes.byref, sizes + reals))
    return arrays


@pytest.mark.parametrize("language", ["c", "fortran"])
@pytest.mark.parametrize(
    ("system", "theta", "shape", "count", "numbers"),
    [
        (FIFTH, 0, (30, 12), 1, [1e-4, 0.1]),
        (FIFTH, 0.5, (4, 12), 2, [1e-4, 0.1]),
        (AWKWARD, 0, (6, 7, 8), 2, [1e-3, 0.1, 0.2, 2.0, 0.5, 3.0, 0.7, 0.1, 0.2, 0.3]),
    ],
    ids=["explicit", "implicit", "awkward"],
)
def test_the_three_languages_agree(tmp_path, language, system, theta, shape, count, numbers):
    scheme = ct.theta_scheme(system, theta)
    start = np.random.default_rng(1).uniform(0.5, 1, (count, *shape))
    expected = start.copy()
    numpy_routine(scheme, tmp_path)(*expected, *numbers)
    assert not np.allclose(expected, start)
    np.testing.assert_allclose(
        run_compiled(scheme, language, tmp_path, start, numbers), expected, rtol=1e-10
    )


def test_fortran_has_integer_subscripts():
    code = "".join(ct.theta_scheme(FIFTH).code("fortran").replace("&", "").split())
    assert "u(n+1,k)=" in code and "u(n,k-1)**5" in code and "d0" not in code


@pytest.mark.parametrize(("factor", "stable"), [(0.97, True), (1.03, False)])
def test_the_predicted_step_is_the_true_limit(tmp_path, factor, stable):
    scheme, state, dx = ct.theta_scheme(FIFTH), 1.3, 0.02
    dt = factor * float(scheme.largest_stable_step().subs({"u": state, "dx": dx}))
    u = np.full((200, 51), state)
    u[0, 1:-1] += 1e-9 * np.random.default_rng(1).normal(size=49)
    numpy_routine(scheme, tmp_path)(u, dt, dx)
    growth = np.abs(u[-1] - state).max() / np.abs(u[0] - state).max()
    assert growth < 1 if stable else growth > 1000
