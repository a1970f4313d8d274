"""The capacity stage: what the line can carry, and how fast, before and after the reserves."""

from data_lake import results
from railreserve.capacity.change import before_and_after
from tasks.runtime.planning import capacity_rules, network_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("capacity")
def capacity(run: Run) -> None:
    """Writes the tables `capacity` and `speeds`."""
    network, rules = network_of(run), capacity_rules(run.settings)
    today, proposed = run.read(results.TIMETABLE), run.read(results.PROPOSED_TIMETABLE)
    sections, speeds = before_and_after(today, proposed, network, rules, run.input("stations"))
    run.write(results.CAPACITY, sections)
    run.write(results.SPEEDS, speeds)

    if unmeasured := int(network.sections["length_km"].isna().sum()):
        run.note("speeds_lack_lengths", sections=unmeasured, total=len(network.sections))
    limit_pct = run.settings.line.occupancy_limit_pct
    if crowded := int((sections["occupancy_pct_before"] > limit_pct).sum()):
        run.note("sections_over_occupancy", sections=crowded, limit=f"{limit_pct:g}")
