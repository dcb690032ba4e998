"""Chapter 24 writes out a likelihood that the library lacks, so its own code is held to a reference."""

import ast
import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from bathtub.course.folder import CHECKOUT, chapter
from bathtub.course.working_copies.pages import read_page


def test_its_wiener_process_with_random_drift_matches_r_on_the_lasers(reference_folder):
    files = json.loads((reference_folder.parent / "more_references.json").read_text(encoding="utf-8"))[
        "files"
    ]
    answers = files["check/gaas_laser.csv"]["reference_answers"]
    [expected] = [answer["values"] for answer in answers if "random drift" in answer["what"]]
    readings = pd.read_csv(reference_folder / "gaas_laser.csv").query("time > 0")
    wear = readings.pivot(index="unit", columns="time", values="level")

    [cell] = [cell for cell in read_page(chapter(CHECKOUT, 24)) if "def minus_loglik" in cell.source]
    steps = ast.parse(cell.source).body
    wanted = [step for step in steps if ast.unparse(step).startswith(("shapes =", "def minus_loglik"))]
    code = "\n".join(map(ast.unparse, wanted)).replace("np.eye(8)", "np.eye(len(u))")
    names = {"np": np, "stats": stats, "z": wear.to_numpy(), "u": wear.columns.to_numpy() / 1000}
    exec(code, names)

    best = optimize.minimize(names["minus_loglik"], np.log([2, 0.5, 0.5, 0.1]), jac="3-point")
    found = dict(zip(["drift_mean", "drift_sd", "diffusion_sd", "error_sd"], np.exp(best.x), strict=True))
    assert found | {"loglik": -best.fun} == pytest.approx(expected, rel=1e-4)
