import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from data_lake.agreements import agree, agreements, awaited, refuse_unagreed
from data_lake.versions import find_version
from flows.cli.main import main
from pipeline_config.errors import Refusal
from pipeline_config.signing import Signing
from tests.support.lake import drop, log, new_workspace, short_cycle

MAIN, REGION = "Main control centre", "Регіональний центр"


@pytest.fixture
def workspace(tmp_path):
    workspace = new_workspace(tmp_path, signing=Signing(agreed_by=(MAIN, REGION)))
    drop(workspace, "delays/log.csv", log(range(1, 4)))
    short_cycle(workspace)
    return workspace


def say(workspace, office, *more):
    return main(["agree", "-w", str(workspace.root), "--as", office, "--by", "Olena", *more])


def test_approval_waits_for_every_office_and_its_last_word_counts(workspace, capsys):
    version = find_version(workspace)
    assert say(workspace, MAIN.upper()) == 0
    assert f"waits for: {REGION}" in capsys.readouterr().out
    with pytest.raises(Refusal, match=f"awaits the agreement of {REGION}"):
        refuse_unagreed(workspace, version)
    assert say(workspace, REGION, "--object", "--note", "101 is too tight") == 0
    with pytest.raises(Refusal, match=r"objection of .*101 is too tight"):
        refuse_unagreed(workspace, version)
    assert say(workspace, REGION, "--language", "uk") == 0
    assert "Усі підрозділи погодили" in capsys.readouterr().out
    refuse_unagreed(workspace, version)
    record = [(each.office, each.objects) for each in agreements(workspace)]
    assert record == [(MAIN, False), (REGION, True), (REGION, False)]


def test_a_new_version_needs_new_agreement(workspace):
    for office in (MAIN, REGION):
        say(workspace, office)
    first = find_version(workspace)
    drop(workspace, "delays/log.csv", log(range(1, 4), late=7))
    short_cycle(workspace)
    assert (awaited(workspace, first), awaited(workspace, find_version(workspace))) == (
        [],
        [MAIN, REGION],
    )


def test_agreement_does_not_pass_to_other_contents_under_the_same_id(workspace):
    say(workspace, MAIN)
    version = find_version(workspace)
    path = version.folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"identity": "other"}))
    assert MAIN in awaited(workspace, version)


@pytest.mark.parametrize(
    ("office", "more", "cause"),
    [
        ("Depot", [], "Depot is not among the offices"),
        (MAIN, ["--object"], "needs a note"),
        (MAIN, ["--by", " "], "give the name"),
    ],
)
def test_what_is_refused_leaves_no_record(workspace, capsys, office, more, cause):
    assert say(workspace, office, *more) == 2
    assert cause in capsys.readouterr().err
    assert agreements(workspace) == ()


def test_words_given_at_once_are_all_kept(workspace):
    version = find_version(workspace)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: agree(workspace, version, MAIN, f"person {n}"), range(12)))
    assert len({each.by for each in agreements(workspace)}) == 12
