"""Learning the Earth from the picks: trace and solve until the model settles, then validate it."""

from pathlib import Path

import pandas as pd
from prefect import flow

from cluster.runtime import show_table
from data_catalog.project import Project
from sssc_report.tables import learning_table, markdown
from tasks.calibration.driver import read_reference
from tasks.model.learn import learn, score_learning, teaching_picks
from tasks.model.methods import Way


@flow(name="model")
def learn_model(project: Project, way: Way, out: Path) -> pd.DataFrame:
    """Fit or invert the project's model, write it, and return its scores."""
    reference = read_reference(project)
    learning = learn(project, way, reference, teaching_picks(project, reference), out)
    scores = score_learning(project, learning)
    show_table("Residuals", markdown(learning_table(scores)))
    return scores
