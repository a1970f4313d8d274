import re
import shutil
from dataclasses import replace

import pytest

from data_lake import results
from data_lake.versions import compare_annexes
from tests.support.browser import visit

# Latin text that the Ukrainian report rightly holds: names from the data, files and settings.
NOT_WORDS = (
    r"(delays/)?simulated-[\w-]+\.csv|annual/\S+|railreserve(\.toml)?|"
    r"\[\w+\]|\w+[_.]\w+|UAH|script|amp"
)


@pytest.fixture(scope="module")
def english(browser, demo_run, report_of):
    with visit(browser, report_of(demo_run)) as seen:
        yield seen


def numbers(texts):
    return [float(text.replace(",", ".")) for text in texts]


def test_charts_wait_to_be_seen_and_then_draw_offline_without_errors(english):
    assert english.page.locator(".js-plotly-plot").count() == 0
    assert english.draw_all() >= 9
    assert (english.requests, english.errors) == ([], [])


def test_the_opening_gives_the_backtest_and_its_costs(english, demo_run):
    table = demo_run.read("backtest").query("train_class == 'all' and timetable == 'recommended'")
    value = table.set_index("measure")["value"]
    assert f"{value['delay_cut_pct']:.1f}% less delay" in english.page.inner_text("h1")
    costs = " ".join(english.page.locator(".card.cost").all_inner_texts())
    assert f"{value['journey_added_min']:+.2f}" in costs
    assert f"{value['stop_shift_min']:+.2f}" in costs
    shown = english.page.locator("[data-class=all] [data-measure=mean_delay_min] .figure")
    assert numbers(shown.all_inner_texts())[-1] == round(value["mean_delay_min"], 2)


def test_a_search_shows_a_trains_changes_with_their_reasons(english, demo_run):
    assert english.search("trains", "2")[0] == "2"  # before 20 or 2001
    calls = demo_run.read("proposed_timetable").query("train == '2'")
    changes = numbers(english.column("[data-slot=calls]", "change_min"))
    assert changes == pytest.approx(calls["change_min"].tolist(), abs=0.005) and any(changes)
    reasons = english.column("[data-slot=calls]", "reason")
    assert all(reason for reason, change in zip(reasons, changes, strict=True) if change)
    assert english.search("trains", "no such train") == []
    assert english.page.is_hidden("#train")


def test_a_trains_reserves_are_those_of_the_annex_under_every_condition(english, demo_run):
    english.search("trains", "2001")
    shown = {"reserve_recommended_min": [], "restriction_loss_min": [], "minimum_min": []}
    for index in range(english.page.locator("[data-slot=condition] option").count()):
        english.page.select_option("[data-slot=condition]", index=index)
        for name, values in shown.items():
            values += numbers(english.column("[data-slot=annex]", name))
    annex = demo_run.read("annex").query("train == '2001'")
    assert shown == annex[list(shown)].to_dict("list")


def test_a_section_is_found_by_a_station_on_it_and_shows_who_delays_whom(english, demo_run):
    found = english.search("sections", "ROSIANE")
    assert len(found) == 2 and all("Dzvinkopillia" in name for name in found)
    english.search("sections", "Edelveis → Dzv")
    assert english.page.inner_text("#section h3") == "Edelveis → Dzvinkopillia"
    english.page.locator("[data-slot=spread]").scroll_into_view_if_needed()
    into = demo_run.read("models").query("section == 'E → D'")["beta"]
    english.page.wait_for_function(
        """expected => document.querySelector('[data-slot=spread]').data?.[0].z.flat()
            .every((beta, i) => Math.abs(beta - expected[i]) < 1e-4)""",
        arg=[float(column[source]) for source in range(3) for column in into],
        timeout=5000,
    )


def test_the_diagram_draws_a_chosen_train_before_and_after(english, demo_run):
    english.search("trains", "6002")
    english.page.click("[data-slot=diagram]")
    english.page.wait_for_function(
        "document.getElementById('time-distance').data.at(-1).showlegend === false"
    )
    today, *_, marked = english.page.eval_on_selector("#time-distance", "chart => chart.data")
    train, times = marked["customdata"][0], ["planned_arrival_min", "planned_departure_min"]
    for name, trace in (("timetable", today), ("proposed_timetable", marked)):
        drawn = [
            x for x, code in zip(trace["x"], trace["customdata"], strict=True) if code == train
        ]
        planned = demo_run.read(name).query("train == '6002'")[times]
        assert drawn == pytest.approx(planned.to_numpy().ravel().tolist())
    english.page.select_option("#route", index=0)


def test_the_network_shows_each_readiness_and_leads_to_a_section(english, demo_run):
    chosen = demo_run.read_json(results.CHOICE)["strategy"]
    readiness = demo_run.read("readiness").query("section == 'D → H'").set_index("strategy")
    for column, strategy in (("readiness_new", chosen), ("readiness_now", "present")):
        english.page.check(f"[value={column}]")
        texts = english.page.eval_on_selector("#map", "map => map.data.flatMap(t => t.hovertext)")
        shown = re.search(r"Dzvinkopillia → Khmelehrad: <b>([\d.]+)", str(texts))[1]
        assert float(shown) == pytest.approx(readiness.at[strategy, "readiness"], abs=0.0006)
    english.page.locator("#map svg text", has_text="Khmelehrad").hover(force=True)
    english.page.mouse.down()
    english.page.mouse.up()
    english.page.wait_for_selector("#section h3:has-text('Khmelehrad')")


def test_odd_names_stay_text_in_tables_and_charts(english):
    assert english.search("trains", "../a|b") == ["../a|b"]
    assert english.page.inner_text("#train h3").startswith("../a|b <b>x</b> → Кам’янець")
    stations = english.column("[data-slot=calls]", "station")
    assert {"<b>x</b>", "=1+1", "</script><!-- %{x} &amp;"} <= set(stations)
    assert english.search("trains", "<i>") == ["<i>3</i>"]
    english.draw_all()
    for chart in ("#map", "#time-distance"):
        assert "<b>x</b>" in english.page.locator(f"{chart} svg text").all_text_contents()
    assert english.page.locator("i, b:text-is('x')").count() == 0
    assert english.errors == []


def test_lists_sort_grow_and_lead_to_the_train(english, demo_run):
    english.search("trains", "")
    english.page.click("[data-table=trains] th[data-column=delay_now_min] button")
    english.page.click("[data-table=trains] .hint button")
    delays = numbers(english.column("[data-table=trains]", "delay_now_min"))
    expected = demo_run.read("train_summary")["delay_now_min"].nlargest(56)
    assert delays == pytest.approx(expected.tolist(), abs=0.0051)
    english.page.click("[data-table=flags] a >> nth=0")
    assert english.page.inner_text("#train h3 b") == demo_run.read("flags")["train"].iloc[0]


def test_the_ukrainian_report_is_all_translated_and_fits_a_phone(browser, demo_run, report_of):
    with visit(browser, report_of(demo_run, "uk"), width=380) as seen:
        seen.draw_all()
        assert seen.page.evaluate("document.documentElement.scrollWidth") == 380
        # The readers' messages quote the files' own headers and cells.
        unseen = seen.page.locator("script, noscript, style, td[data-column=message]")
        unseen.evaluate_all("nodes => nodes.forEach(node => node.remove())")
        text = " ".join(seen.page.locator("body :not(:has(*)), body p").all_text_contents())
        assert re.findall(r"[A-Za-z]{3,}", re.sub(NOT_WORDS, "", text)) == []
        assert not re.search(r"\{\w\w+\}|\b(chart|column|list)\.\w", text)
        assert (seen.requests, seen.errors) == ([], [])


def test_one_day_gives_sentences_where_charts_would_be(browser, one_day_run, report_of):
    with visit(browser, report_of(one_day_run)) as seen:
        seen.draw_all()
        for part in ("decision", "network", "sections", "tradeoff"):
            assert "too few days" in seen.page.inner_text(f"#{part} .nothing")
        assert seen.page.locator(".card, #curve, #section").count() == 0
        assert seen.search("trains", "6001") == ["6001"]
        assert not re.search(r"\b(nan|NaN|None|undefined)\b", seen.page.inner_text("main"))
        assert (seen.requests, seen.errors) == ([], [])


def test_changes_are_listed_and_a_loss_is_owned_up_to(browser, demo_run, report_of, tmp_path):
    run = replace(demo_run, folder=shutil.copytree(demo_run.folder, tmp_path / "results"))
    annex = run.read("annex")
    old = annex.replace({"train": {"2": "withdrawn"}})
    run.write(results.CHANGES, compare_annexes(old, annex))
    run.write(results.BACKTEST, run.read("backtest").assign(value=-1.0, low=-2.0, high=0.5))
    with visit(browser, report_of(run)) as seen:
        assert "less delay" not in seen.page.inner_text("h1")
        assert "did not cut delay" in seen.page.inner_text("#decision .notice >> nth=0")
        assert set(seen.search("changes", "removed")) == {"withdrawn"}
        seen.page.pdf()
        assert seen.page.locator(".js-plotly-plot").count() >= 9  # printing draws every chart
        assert seen.errors == []


def test_the_same_run_gives_the_same_bytes(demo_run, report_of):
    assert report_of(demo_run).read_bytes() == report_of(demo_run).read_bytes()
