"""Stations by the names that people write and read."""

from collections import defaultdict

import pandas as pd

from data_lake.reading.names import name_key


class StationNames:
    """The stations of some links, with the `name` and `name_en` of a stations table."""

    def __init__(self, stations: pd.DataFrame, links: pd.DataFrame) -> None:
        codes = pd.concat([links["from_station"], links["to_station"]]).unique()
        self._table = stations.set_index("station").reindex(codes)[["name", "name_en"]]
        self.spellings: dict[str, list[str]] = {
            code: [name for name in (code, *names) if isinstance(name, str)]
            for code, *names in self._table.itertuples()
        }
        self._codes: dict[str, list[str]] = defaultdict(list)
        for code, names in self.spellings.items():
            for key in set(map(name_key, names)):
                self._codes[key].append(code)

    def codes(self, name: str) -> list[str]:
        """The stations that a code or a name may mean."""
        return [name] if name in self.spellings else self._codes.get(name_key(name), [])

    def shown(self, language: str) -> dict[str, str]:
        """The name to print for each code."""
        names = self._table["name"]
        if language == "en":
            names = self._table["name_en"].fillna(names)
        return {str(code): name if isinstance(name, str) else code for code, name in names.items()}
