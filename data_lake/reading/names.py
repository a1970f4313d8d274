"""When two spellings are one name."""

import re
import unicodedata

import pandas as pd

APOSTROPHES = re.compile('[’‘ʼʻ`´′"]')
# Keyboards and code pages without the Ukrainian і put the Latin i in its place.
LATIN_I = re.compile("(?<=[а-яєїґ])i|i(?=[а-яєїґ])")
SECONDS = re.compile(r"(?<=\w)[ _,(\[]+[sс][.)\]]*$")  # or delay_s would be "delays"
DASHES = re.compile("[‐‑‒–—−]")


def name_key(name: str) -> str:
    """A name without its case, its style of apostrophe and dash, and its spare spaces."""
    plain = unicodedata.normalize("NFKC", DASHES.sub("-", APOSTROPHES.sub("'", name)))
    return LATIN_I.sub("і", " ".join(plain.casefold().split()))


def station_key(names: pd.Series) -> pd.Series:
    """Equal for names of one station, such as Кам'янець and КАМ’ЯНЕЦЬ. Missing stays missing."""
    codes, distinct = pd.factorize(names)
    keys = pd.array([name_key(name) for name in distinct], dtype="str")
    return pd.Series(keys.take(codes, allow_fill=True), index=names.index)


def header_key(header: str) -> str:
    """Only the letters and digits of a header: "Length, m" and length_m are the same."""
    return "".join(filter(str.isalnum, SECONDS.sub("sec", name_key(header))))
