"""Who suffers when a train of one class is late on a section."""

from typing import Any

import pandas as pd

from data_lake import results
from pipeline_config.messages import Words
from tasks.runtime.run import Run

AFTER = "sections"
SOURCE, PLACE = ["source_section", "source_class"], ["section", "train_class"]
MOST_ROWS = 12  # for each source, which keeps a national report small; the rest are added up
MOST_WORST = 10


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    """`sources`, the most harmful first, name a section and a class by position.

    Each has its rows: section, class, and hundredths of a train in all and of others.
    """
    if not run.has(results.KNOCK_ON) or (models := run.read(results.MODELS)).empty:
        return None
    running = models.loc[models["trains"] > 0, [*PLACE, "trains"]]
    effects, sections = run.read(results.KNOCK_ON), sorted(running["section"].unique())
    classes = [name for name in run.settings.class_names if name in set(running["train_class"])]
    harm = effects.pivot_table("other_trains", SOURCE, "train_class", "sum")
    harm = harm.reindex(pd.MultiIndex.from_frame(running[PLACE]), columns=classes).fillna(0)
    harm = harm.loc[harm.sum(axis=1).sort_values(ascending=False, kind="stable").index]

    section_at, class_at = ({n: i for i, n in enumerate(names)} for names in (sections, classes))
    rows: dict[tuple[str, str], list[list[int]]] = {source: [] for source in harm.index}
    ranked = effects.sort_values("late_trains", ascending=False, kind="stable")
    for start, source, section, name, late, others in ranked[results.KNOCK_ON.required].to_numpy():
        own, cents = rows[start, source], [round(100 * late), round(100 * others)]
        if len(own) <= MOST_ROWS:
            place = [section_at[section], class_at[name]] if len(own) < MOST_ROWS else [-1, -1]
            own.append(place + cents)
        else:
            own[-1][2:] = own[-1][2] + cents[0], own[-1][3] + cents[1]
    trains = running.set_index(PLACE)["trains"].round(2).to_dict()
    return {
        "sections": sections,
        "classes": [words.name("class", name) for name in classes],
        "sources": [
            [section_at[start], class_at[source], trains[start, source], own]
            for (start, source), own in rows.items()
        ],
        "from_log": bool(models["days"].any()),
        "worst": harm[harm.sum(axis=1) >= 0.005].head(MOST_WORST),
    }
