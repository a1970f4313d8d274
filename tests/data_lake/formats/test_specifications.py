"""Rules of GTFS, railML and Digitraffic that a plain file does not meet."""

import json
import zipfile
from datetime import date
from xml.etree import ElementTree

import pandas as pd
import pytest

from data_lake.formats import write_gtfs, write_railml
from data_lake.reading import read_file
from data_lake.schemas import STATIONS
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings

KYIV = Settings(timezone="Europe/Kyiv")
FEED = {
    "stops.txt": "stop_id\nA\nB\nC\n",
    "routes.txt": "route_id,route_short_name,route_type\nr,2104,2\nb,,3\n",
    "trips.txt": "route_id,service_id,trip_id\nr,S,out\nb,S,bus\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,timepoint\n"
    "out,00:30:00,00:30:00,A,1,0\nout,00:45:00,00:45:00,B,2,0\nout,01:10:00,01:10:00,C,3,1\n"
    "bus,08:00:00,08:00:00,A,1,1\n",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nS,1,0,0,0,0,0,0,20270104,20271227\n",
}
RAILML = """<railml version="2.4"><infrastructure>
<ocp id="a" abbrevation="Al."><designator entry="OLD" endDate="2019-12-31"/>
<designator entry="A" startDate="2020-01-01"/></ocp><ocp id="b" code="B"/><ocp id="c" code="C"/>
</infrastructure><timetable><timetablePeriod id="y" startDate="2027-01-01" endDate="2027-12-31"/>
<operatingPeriod id="d"><operatingDay operatingCode="1111111"/></operatingPeriod>
<category id="k" trainUsage="{usage}"/>
<trainPart id="p"><operatingPeriodRef ref="d" startDate="2027-06-01" endDate="{last}"/>
<ocpTT ocpRef="a"><times scope="scheduled" departure="23:40:00"/>
<times scope="actual" departure="23:42:00"/></ocpTT>
<ocpTT ocpRef="b"><times scope="scheduled" arrival="23:58:00"/>
<times scope="actual" arrival="00:03:00" arrivalDay="1"/></ocpTT></trainPart>
<trainPart id="q" cancellation="true">
<ocpTT ocpRef="b"><times scope="scheduled" departure="23:59:00"/></ocpTT>
<ocpTT ocpRef="c"><times scope="scheduled" arrival="00:20:00" arrivalDay="1"/></ocpTT></trainPart>
<train id="t" type="operational" trainNumber="{number}">
<trainPartSequence sequence="1" categoryRef="k"><trainPartRef ref="p"/></trainPartSequence>
<trainPartSequence sequence="2"><trainPartRef ref="q"/></trainPartSequence></train>
</timetable></railml>"""


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return path


@pytest.mark.parametrize(
    ("zone", "minutes", "days", "first"),
    [
        ("Europe/Kyiv", [30, 70], "1000000", 4),
        ("Europe/Warsaw", [90, 130], "1000000", 4),
        ("Asia/Tashkent", [1350, 1390], "0000001", 3),
    ],
)
def test_a_feed_on_another_clock_with_rough_times_and_a_bus(tmp_path, zone, minutes, days, first):
    feed = zipped(tmp_path / "f.zip", FEED | {"agency.txt": f"agency_timezone\n{zone}\n"})
    reading = read_file(feed, "timetable", KYIV)
    rows, start = reading.accepted, reading.accepted.iloc[0]
    assert (rows["station"].sum(), rows["planned_arrival_min"].tolist()) == ("AC", minutes)
    assert (start["number"], start["train_class"]) == ("2104", "passenger")
    assert (start["days"], start["valid_from"].day) == (days, first)
    assert (reading.rows_read, reading.left_out) == (4, 2)


@pytest.mark.parametrize(
    ("usage", "number", "name"), [("passenger", 2104, "passenger"), ("goods", 501, "freight")]
)
def test_railml_categories_designators_dates_and_cancelled_parts(tmp_path, usage, number, name):
    path = tmp_path / "t.railml"
    path.write_text(RAILML.format(usage=usage, number=number, last="2027-08-31"))
    rows = read_file(path, "timetable", KYIV).accepted
    assert (rows["station"].tolist(), rows["train_class"][0]) == (["A", "B"], name)
    assert (rows["valid_from"][0].month, rows["valid_to"][0].month) == (6, 8)
    with pytest.raises(Refusal, match="not one operating day"):
        read_file(path, "delays", KYIV)


def test_railml_with_actual_times_is_a_log(tmp_path):
    path = tmp_path / "t.railml"
    path.write_text(RAILML.format(usage="goods", number=1, last="2027-06-01"))
    rows = read_file(path, "delays", KYIV).accepted
    assert set(rows["service_date"]) == {pd.Timestamp("2027-06-01")}
    assert (rows["departure_delay_min"][0], rows["arrival_delay_min"][1]) == (2, 5)


def test_a_month_of_digitraffic(tmp_path):
    def day(number):
        event = {"stationShortCode": "A", "type": "DEPARTURE"}
        rows = [event | {"scheduledTime": f"2026-02-0{number}T06:00:00.000Z"}]
        train = {"trainNumber": 1, "departureDate": f"2026-02-0{number}", "timeTableRows": rows}
        return json.dumps([train])

    month = zipped(tmp_path / "m.zip", {"a.txt": "?", **{f"{n}.json": day(n) for n in (1, 2)}})
    reading = read_file(month, "delays", KYIV)
    assert reading.accepted["service_date"].dt.day.tolist() == [1, 2]
    assert "a.txt" in reading.notes[0]


@pytest.mark.parametrize("name", ["log.csv", "trains.json"])
def test_a_file_refused_for_its_packing_ratio_is_told_so(tmp_path, name, monkeypatch):
    monkeypatch.setattr("data_lake.reading.containers.RATIO_APPLIES_FROM", 1000)
    with pytest.raises(Refusal, match="200 times its packed size, the limit on the packing ratio"):
        read_file(zipped(tmp_path / "a.zip", {name: " " * 10**6}), "delays", KYIV)


def test_exports_hold_the_versions_dates_and_the_reserves(tmp_path):
    (tmp_path / "t.csv").write_text(
        "train,station,arrival,departure,minimum_min,valid_from,valid_to,extra_dates\n"
        "1,A,,08:00,,2027-01-01,2027-12-31,2028-01-05\n1,B,08:20,,18,,,\n"
        "2,A,,09:00,,2027-01-01,2027-02-01,\n2,B,09:20,,,,,\n3,A,,10:00,,,,\n3,B,10:20,,,,,\n"
    )
    rows = read_file(tmp_path / "t.csv", "timetable", KYIV).accepted
    june = {"first_day": date(2027, 6, 1), "last_day": date(2027, 6, 30)}
    agency = {"timezone": "Europe/Kyiv", "agency": "R", "agency_url": "https://example.org"}
    write_railml(rows, STATIONS.empty(), tmp_path / "t.railml", **june)
    write_gtfs(rows, STATIONS.empty(), tmp_path / "t.zip", **june, **agency)
    for name in ("t.railml", "t.zip"):
        back = read_file(tmp_path / name, "timetable", KYIV).accepted
        assert set(back["train"]) == {"1", "3"} and back["extra_dates"].isna().all()
        assert {*back["valid_from"].dt.date, *back["valid_to"].dt.date} == set(june.values())
    assert b"20270601,20270630" in zipfile.ZipFile(tmp_path / "t.zip").read("feed_info.txt")
    root = ElementTree.parse(tmp_path / "t.railml")
    assert root.find(".//{*}timetablePeriod").get("endDate") == "2027-06-30"
    reserve = {"minimalTime": "PT1080S", "operationalReserve": "PT120S"}
    assert root.find(".//{*}runTimes").attrib == reserve
