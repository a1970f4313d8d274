"""Each shipped layout on a few rows of our own, and the layouts' rules."""

import io
import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from data_lake.checking import check_lines
from data_lake.reading import read_file
from data_lake.reading.layout_rules import shipped_layouts
from pipeline_config.errors import Refusal
from pipeline_config.loading import load_settings
from pipeline_config.messages import ENGLISH
from pipeline_config.settings import Settings
from pipeline_config.template import settings_text

ROOT = Path(__file__).parents[3]
BY_POSITION = ROOT / "examples" / "by-position.toml"
GERMAN = """\
station_name,xml_station_name,{},is_canceled,train_type,arrival_planned_time,\
arrival_change_time,departure_planned_time,departure_change_time,id
B,B,{name},False,RE,2026-03-03 00:10,2026-03-03 00:13,,,-1234567890-2603022350-2
A,A,{name},False,RE,,,2026-03-02 23:50,2026-03-02 23:51,-1234567890-2603022350-1
A,A,9,False,Bus,,,2026-03-02 23:55,2026-03-02 23:55,55-2603022355-1
"""
# Each is one train that leaves A at 23:50 on 2 March a minute late, and reaches B three late.
# With it come the train's code, and how many rows are left out and are duplicates.
EXPORTS = {
    "swiss-ist-daten": (
        """\
BETRIEBSTAG;FAHRT_BEZEICHNER;PRODUKT_ID;LINIEN_ID;VERKEHRSMITTEL_TEXT;FAELLT_AUS_TF;BPUIC;\
HALTESTELLEN_NAME;ANKUNFTSZEIT;AN_PROGNOSE;AN_PROGNOSE_STATUS;ABFAHRTSZEIT;AB_PROGNOSE;\
AB_PROGNOSE_STATUS;DURCHFAHRT_TF
02.03.2026;x;ZUG;7;IR;false;1;A;02.03.2026 23:45;02.03.2026 23:49:00;GESCHAETZT;\
02.03.2026 23:50;02.03.2026 23:51:00;REAL;false
02.03.2026;x;Zug;7;IR;false;2;B;03.03.2026 00:10;03.03.2026 00:13:00;REAL;;;;false
02.03.2026;y;Schiff;8;BAT;false;2;B;03.03.2026 00:10;;;;;;false
""",
        ("7", 1, 0),
    ),
    "dutch-services": (
        """\
Service:RDT-ID,Service:Date,Service:Type,Service:Train number,Stop:Station code,\
Stop:Station name,Stop:Arrival time,Stop:Arrival delay,Stop:Arrival cancelled,\
Stop:Departure time,Stop:Departure delay,Stop:Departure cancelled
1,2026-03-02,Sprinter,7,a,A,,,,2026-03-02T23:50:00+01:00,1,false
1,2026-03-02,Sprinter,7,b,B,2026-03-03T00:10:00+01:00,3,false,2026-03-03T00:11:00+01:00,0,true
2,2026-03-02,Taxi i.p.v. trein,8,b,B,,,,2026-03-03T00:20:00+01:00,0,false
""",
        ("7", 1, 0),
    ),
    "belgian-infrabel": (
        """\
DATDEP,TRAIN_NO,RELATION,THOP1_COD,PTCAR_LG_NM_NL,PLANNED_DATE_ARR,PLANNED_TIME_ARR,\
REAL_DATE_ARR,REAL_TIME_ARR,PLANNED_DATE_DEP,PLANNED_TIME_DEP,REAL_DATE_DEP,REAL_TIME_DEP
02MAR2026,7,IC 01,,A,02MAR2026,,,,02MAR2026,23:50:00,02MAR2026,23:51:00
02MAR2026,7,IC 01,,B,03MAR2026,0:10:00,03MAR2026,0:13:00,,,,
""",
        ("7", 0, 0),
    ),
    "german-lines": (GERMAN.format("train_name", name="RE 1"), ("RE 1 #567890", 1, 0)),
    "german-numbers": (GERMAN.format("train_number", name="4711"), ("RE 4711", 1, 0)),
    "british-darwin": (
        """\
rid,tpl,wta,wtp,wtd,arr_at,pass_at,dep_at,dep_et
202603027,A,,,23:50,,,23:51,
202603027,B,00:10,,00:11,00:13,,,00:14
""",
        ("7", 0, 0),
    ),
    "british-hsp": (
        """\
rid,date_of_service,location,planned_arrival_time,planned_departure_time,actual_arrival_time,\
actual_departure_time
202603027,02/03/2026,A,,23:50,,23:51
202603027,02/03/2026,B,00:10,,00:13,
""",
        ("7", 0, 0),
    ),
    "swedish-running": (
        """\
taglank,tagslag,plandatumtid,utfdatumtid,riktningny,plats,tagnr
202603020001,GT,2026-03-02 23:50:00,2026-03-02 23:51:00,Avgång,A,7
202603020001,GT,2026-03-03 00:10:00,2026-03-03 00:13:00,Ankomst,B,7
202603020001,GT,2026-03-03 00:20:00,,Avgång,B,7
""",
        ("7", 0, 1),
    ),
    "swedish-announcements": (
        """\
ActivityType,AdvertisedTimeAtLocation,AdvertisedTrainIdent,LocationSignature,\
ScheduledDepartureDateTime,TimeAtLocation,TypeOfTraffic
Ankomst,2026-03-03T00:10:00.000+01:00,7,B,2026-03-02T00:00:00.000+01:00,,Tåg
Ankomst,2026-03-03T00:10:00.000+01:00,7,B,2026-03-02T00:00:00.000+01:00,2026-03-02T23:13:00Z,Tåg
Avgang,2026-03-02T23:50:00.000+01:00,7,A,2026-03-02T00:00:00.000+01:00,2026-03-02T22:51:00Z,Tåg
Avgang,2026-03-02T23:55:00.000+01:00,8,A,2026-03-02T00:00:00.000+01:00,,Buss
""",
        ("7", 1, 1),
    ),
    "ukrainian-board": (
        """\
snapshot_ts_kyiv,instance_id,seq,station,dev_min,forecast,scheduled,passed
2026-03-03 00:05:00,7/8|O@1,0,O,,,,1
2026-03-03 00:05:00,7/8|O@1,1,A,1,23:51,23:50,1
2026-03-03 00:05:00,7/8|O@1,2,B,1,00:11,00:10,0
2026-03-03 01:05:00,7/8|O@1,2,B,,,00:10,1
2026-03-03 00:35:00,7/8|O@1,2,B,3,00:13,00:10,1
""",
        ("7/8", 1, 2),
    ),
    "ukrainian-board-facts": (
        """\
instance_id,seq,station,scheduled,value_type,dev_fact_min,passed_seen_kyiv
7/8|O@1,1,A,23:50,fact,1,2026-03-03 00:05:00
7/8|O@1,2,B,00:10,fact,3,2026-03-03 00:35:00
""",
        ("7/8", 0, 0),
    ),
}


@pytest.mark.parametrize("name", [layout.name for layout in shipped_layouts()])
def test_a_shipped_layout_is_found_by_its_headers(read, name):
    contents, counts = EXPORTS[name]
    reading = read(contents, timezone="Europe/Zurich")
    start, end = reading.accepted.to_dict("records")
    assert reading.notes[0] == f"Read by the layout {name}."
    assert (start["train"], reading.left_out, reading.duplicates) == counts
    assert (start["service_date"], start["station"]) == (pd.Timestamp("2026-03-02"), "A")
    assert (start["planned_departure_min"], start["departure_delay_min"]) == (1430, 1)
    assert (end["planned_arrival_min"], end["arrival_delay_min"]) == (1450, 3)
    if not name.startswith("ukrainian"):  # which has one time a stop
        assert pd.isna([start["arrival_delay_min"], end["departure_delay_min"]]).all()


def test_layouts_survive_the_settings_file(tmp_path):
    settings = Settings(reading={"layouts": shipped_layouts()})
    (tmp_path / "all.toml").write_text(settings_text(settings), "utf-8")
    assert load_settings(tmp_path / "all.toml") == settings


def test_columns_by_position_in_a_named_code_page(tmp_path):
    rows = '20260302\t"7"\t0\t0\t2350\t2351\t1\t"עכו"\n20260302\t"7"\t10\t13\t0\t0\t2\t"חיפה"\n'
    (tmp_path / "log.txt").write_bytes(rows.encode("cp1255") * 4)
    rows = read_file(tmp_path / "log.txt", "delays", load_settings(BY_POSITION)).accepted
    assert rows["station"].tolist() == ["עכו", "חיפה"]
    assert rows.iloc[1].filter(regex="arrival").tolist()[:2] == [1450, 3]
    with pytest.raises(Refusal, match="name its encoding"):
        read_file(tmp_path / "log.txt", "delays", Settings())


@pytest.mark.parametrize("page", [874, 932, 936, 949, 950, *range(1250, 1259)])
def test_any_windows_code_page_can_be_named(page):
    assert "7".encode(Settings(reading={"encoding": f"windows-{page}"}).reading.encoding) == b"7"


def test_a_layout_gives_a_unit_and_mixes_positions_with_headers(read):
    layout = {
        "name": "own",
        "columns": {"service_date": "Tag", "train": 2, "planned": 4, "delay_min": 5},
        "units": {"delay_min": "seconds"},
        "keep": {"station": {"unless": "depot.*"}},
    }
    contents = "Tag,Zug,station,Zeit,Zeit\n02.03.2026,7,A,8:00,90\n02.03.2026,7,Depot 1,9:00,0\n"
    reading = read(contents, layouts=[layout])
    assert (reading.accepted["arrival_delay_min"].tolist(), reading.left_out) == ([1.5], 1)


def test_a_file_that_fits_no_layout_gets_a_draft_that_reads_it(read, tmp_path):
    path = tmp_path / "zuege.csv"
    path.write_text(
        "Betriebstag;Zugnummer;Bahnhof;Ankunft Soll;Ankunft Ist;Abfahrt Soll;Abfahrt Ist;Gleis\n"
        "02.03.2026;7;A;;;08:00;08:01;1\n02.03.2026;7;B;08:20;08:23;;;2\n"
    )
    lines, sound = check_lines(path, "delays", Settings(), ENGLISH)
    assert not sound and "needs the columns" in lines[0] and '#   "Gleis": "1"' in lines
    rows = read_file(path, "delays", Settings(**tomllib.loads("\n".join(lines[1:])))).accepted
    assert rows["arrival_delay_min"].tolist()[1] == 3


def test_the_shared_cases(shared_data):
    """Each export and format gives its expected calls, with each run in running order."""
    for path in sorted(shared_data.parent.glob("cases/[ef]*/*/case.json")):
        case, folder = json.loads(path.read_text()), path.parent
        if case["expect"] == "readme":
            continue
        own = folder.name == "israel"
        settings = load_settings(BY_POSITION) if own else Settings(timezone=case["timezone"])
        reading = read_file(folder / case["file"], case.get("kind", "delays"), settings)
        assert reading.quarantined.empty, folder.name
        if case["expect"] == "note":
            assert any(w.lower() in " ".join(reading.notes).lower() for w in case["words"])
            continue
        expected = pd.read_csv(folder / "expected.csv", dtype="str").fillna("")
        rows = pd.read_csv(io.StringIO(reading.accepted.to_csv()), dtype="str").fillna("")
        assert len(rows) == len(expected), folder.name
        for _, run in rows.groupby(list(rows.columns.intersection(["service_date", "train"]))):
            assert _lines(run[expected.columns]) in _lines(expected), folder.name


def _lines(rows):
    seconds = {n: (pd.to_numeric(rows[n]) * 60).round() + 0.0 for n in rows if n.endswith("_min")}
    return "\n" + rows.assign(**seconds).to_csv(index=False, header=False)
