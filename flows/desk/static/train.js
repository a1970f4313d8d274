// Draws one train with the report's charts, to whose scripts assets.py joins this one.

/** The diagram calls it for a click on a train. */
function open(kind, code) {
  location.search = new URLSearchParams({ name: names.train[code] });
}

/** The chart of delays is of the published times, also while the diagram shows others. */
function drawDelays(node) {
  const around = tables.calls;
  tables.calls = tables.own;
  drawTrain(node, tables.own.rows());
  tables.calls = around;
}

const scope = document.querySelector("[name=section]");
scope.onchange = () => (scope.form.elements.minutes.value = scope.selectedOptions[0].dataset.minutes);

// The page is read and used while plotly.js starts.
const plotly = new Promise((onload) => document.head.append(element("script", { src: "/static/plotly.js", onload })));
await Promise.all(Object.entries(data.tables).map(async ([name, packed]) => (tables[name] = await Table.unpack(packed))));
await plotly;

const [leaves, arrives] = [tables.own.planned_departure_min[0], tables.own.planned_arrival_min.at(-1)];
const earliest = 30 * Math.floor((leaves % DAY_MIN) / 30) - WINDOW_MIN / 2;
Object.assign(windowStart, { min: earliest, max: earliest + WINDOW_MIN / 2 + arrives - leaves });
windowStart.oninput = () => drawDiagram(document.getElementById("time-distance"));
showTrainInDiagram(tables.own.train[0]);
whenSeen(document.getElementById("delays"), drawDelays);
addEventListener("resize", redrawAll);
