"""Our CSV against pandas' own."""

import numpy as np
import pandas as pd

from data_catalog.writers.tables import write_table


def test_every_kind_of_column_is_written_as_pandas_writes_it(tmp_path):
    table = pd.DataFrame(
        {
            "double": [0.1, np.nan, 1e-7, 3.0, np.inf],
            "single": np.array([0.1, np.nan, 2.5, 1e12, -3], "float32"),
            "whole": [1, -2, 3, 2**60, 0],
            "gaps": pd.array([1, None, 3, 4, 5], "Int64"),
            "flag": [True, False, True, True, False],
            "text": ["a,b", 'say "so"', None, "two\nlines", "Añasco"],
            "mixed": pd.Series([1, "x", None, 2.5, True], dtype=object),
            "class": pd.Categorical(["a", None, "b", "a", "a"]),
        }
    )
    for part in (table, table[:0], table[["double"]]):
        write_table(part, tmp_path / "ours.csv")
        expected = part.to_csv(index=False, lineterminator="\n")
        assert (tmp_path / "ours.csv").read_text(encoding="utf-8") == expected
